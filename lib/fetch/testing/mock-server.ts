import { sleep, times, track } from '../../limiter/testing/fake-time.js';
import { createThrottledFetch } from '../create-throttled-fetch.js';

export const ORIGIN = 'https://api.test';

export const reply = (status = 200, headers = {}, body = 'body') => new Response(body, { status, headers });

/** An instance whose fetch is `respond(request, index)`, a `latency` away there and back. */
export const mockApi = (options, respond = undefined, latency = undefined) =>
  mockApiOf(createThrottledFetch, options, respond, latency);

/** The same, from either entry's `createThrottledFetch`. */
export function mockApiOf(create, options, respond = (_request, _index) => reply(), latency = (_index) => 0) {
  const sent = [];
  const fetch = async (request, init) => {
    const entry = { at: performance.now(), path: new URL(request.url).pathname, request, init };
    const index = sent.push(entry) - 1;
    const travel = (ms) => ms && sleep(ms);
    await travel(latency(index) / 2);
    entry.response = await respond(request, index);
    await travel(latency(index) / 2);
    return entry.response;
  };
  const api = create({ ...options, fetch });
  const call = (path = '/', init = undefined) => track(api(new URL(path, ORIGIN), init));
  return {
    api,
    sent,
    call,
    burst: (count, init) => times(count, (index) => call(`/${index}`, init)),
    starts: () => sent.map(({ at }) => at),
    refusals: () => sent.filter(({ response }) => response?.status === 429).length,
  };
}

/** A server that counts in windows that begin with their first request. */
export function fixedWindow(max, per, headersFor) {
  let end = -1;
  let used = 0;
  return () => {
    const now = performance.now();
    if (now >= end) [end, used] = [now + per, 0];
    used++;
    return reply(
      used > max ? 429 : 200,
      headersFor(Math.max(0, max - used), Math.ceil((end - now) / 1000), used > max),
    );
  };
}

/** A server that accepts `max` requests in any `per` ms. Its reset is when the oldest leaves. */
export function slidingWindow(max, per, headersFor = () => ({})) {
  let accepted = [];
  return () => {
    const now = performance.now();
    accepted = accepted.filter((at) => now - at < per);
    const isRefused = accepted.length >= max;
    if (!isRefused) accepted.push(now);
    return reply(
      isRefused ? 429 : 200,
      headersFor(max - accepted.length, Math.ceil((accepted[0] + per - now) / 1000), isRefused),
    );
  };
}
