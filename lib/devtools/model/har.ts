import { toDate } from './format.js';
import { maskData } from './mask.js';
import { mergedInto } from './merges.js';
import { type Attempt, type CallRecord, flightTime, stateOf, waitTime } from './records.js';
import { mergeShares } from './wait-meter.js';
import { waitShares } from './waits.js';

/** The version of the `_throttle` fields. */
const FORMAT_VERSION = 1;

const round = (ms: number): number => Math.max(0, Math.round(ms * 1000) / 1000);

/** Browsers leave some characters in a URL that RFC 3986, and so a HAR validator, forbids. */
function toStrictUri(url: string): string {
  const escapeBytes = (text: string): string =>
    [...new TextEncoder().encode(text)].map((byte) => `%${byte.toString(16).padStart(2, '0').toUpperCase()}`).join('');
  const [origin = ''] = /^\w+:\/\/\[[^/]*/.exec(url) ?? [];
  const [resource = ''] = url.slice(origin.length).split('#');
  return origin + resource.replace(/%(?![\da-f]{2})|[^\w.~:/?@!$&'()*+,;=%-]+/gi, escapeBytes);
}

function toEntry(call: CallRecord, attempt: Attempt, index: number, now: number) {
  const { lane } = call;
  const url = toStrictUri(call.url ?? `limiter:${lane.source.label}/${call.id}`);
  const query = new URLSearchParams(/\?.*/.exec(url)?.[0]);
  const blocked = round(waitTime([attempt], now));
  const wait = round(flightTime([attempt], now));
  const unrecorded = { httpVersion: '', cookies: [], headers: [], headersSize: -1, bodySize: -1 };
  const { headers = {}, ...reading } = attempt.said ?? {};
  const unseenStarts = call.starts - call.attempts.filter(({ startedAt }) => startedAt !== undefined).length;
  // The format has one share for each reason or limit, whichever route or pool it was of.
  const shares = mergeShares(
    waitShares(call, now, [attempt]).map(({ route: _, pool: __, basis: ___, ...share }) => share),
  );
  return {
    startedDateTime: toDate(attempt.queuedAt).toISOString(),
    time: round(blocked + wait),
    request: {
      method: call.method ?? 'CALL',
      url,
      queryString: [...query].map(([name, value]) => ({ name, value })),
      ...unrecorded,
    },
    response: {
      status: attempt.status ?? 0,
      statusText: '',
      content: { size: 0, mimeType: 'x-unknown' },
      redirectURL: '',
      ...unrecorded,
      headers: Object.entries(headers).map(([name, value]) => ({ name, value })),
    },
    cache: {},
    timings: { blocked, dns: -1, connect: -1, ssl: -1, send: 0, wait, receive: 0 },
    _resourceType: call.url ? 'fetch' : 'other',
    _throttle: {
      instance: lane.source.label,
      lane: lane.label,
      id: call.id,
      attempt: unseenStarts + index + 1,
      state: stateOf(call, attempt),
      route: call.route,
      priority: call.priority,
      cost: call.cost,
      units: call.units,
      tag: call.tag,
      mergedWith: mergedInto(call, attempt),
      error: attempt.isRetried ? undefined : call.error,
      rateLimit: attempt.said && reading,
      waitedFor: shares.map((share) => maskData({ ...share, ms: round(share.ms) })),
    },
  };
}

/** The calls as HAR 1.2: an entry for each attempt, with its wait for a turn as `blocked`. */
export function toHar(calls: readonly CallRecord[], now: number) {
  const entries = calls
    .flatMap((call) => call.attempts.map((attempt, index) => ({ call, attempt, index })))
    .sort((a, b) => a.attempt.queuedAt - b.attempt.queuedAt)
    .map(({ call, attempt, index }) => toEntry(call, attempt, index, now));
  return {
    log: {
      version: '1.2',
      creator: { name: 'throttled-fetch devtools', version: String(FORMAT_VERSION) },
      _throttle: { version: FORMAT_VERSION },
      entries,
    },
  };
}
