// Events give one reason for every pause after a 429. The 429 itself tells whether the server chose its length.
import { covers, WHOLE_LANE } from '../../budget/pauses.js';
import type { RateLimitInfo } from '../../limiter/reports.js';
import { isLite } from '../options.js';
import { holds } from './causes.js';
import { maskText } from './mask.js';
import type { CallRecord, LaneRecord, Scope } from './records.js';
import { type PauseBasis, switchMeter, type WaitCause } from './wait-meter.js';

const MAX_ROUTES = 100;

/** Keeps what each route's latest 429 said, the latest route last. */
export function noteResponse({ lane, routeKey = WHOLE_LANE }: CallRecord, said: RateLimitInfo | undefined): void {
  const { last429s, figures } = lane;
  // In a store, the next pause may be another client's, of which nothing is known.
  if (said?.isRateLimited || figures?.shared) last429s.delete(routeKey);
  if (!said?.isRateLimited) return;
  last429s.set(routeKey, said.retryIn ? 'retry-after' : 'backoff');
  if (last429s.size > MAX_ROUTES) last429s.delete(last429s.keys().next().value as string);
}

/** Only the wait that follows a network error shows that `opaqueRefusals` took it for a 429. */
export function noteBackoff(call: CallRecord, wait: WaitCause | null | undefined): void {
  const last = call.attempts.at(-2);
  if (last && !last.status && wait?.reason === 'server' && wait.pool === undefined && holds(wait, call))
    last.isLimited = true;
}

/** A lane sends no event when its own pause takes over from a tag's, or gives way to one. */
export function notePause(
  { type, tag, at }: { type: string; tag?: string; at: number },
  { source, lane }: Scope,
): void {
  const isPaused = type === 'pause';
  if (tag !== undefined) {
    source.pausedTags.set(maskText(tag), isPaused);
    return;
  }
  if (!lane) source.paused = isPaused;
  for (const each of lane ? [lane] : source.lanes.values()) {
    each.isPaused = isPaused;
    const { wait } = each.meter;
    if (wait?.reason === 'paused') each.meter = switchMeter(each.meter, withBasis(each, wait), at);
  }
}

export function basisOf({ last429s, source }: LaneRecord, pattern = WHOLE_LANE): PauseBasis | undefined {
  // Lite pauses only after a 429, and doesn't report what that said.
  if (isLite(source.instance)) return 'rate-limited';
  return last429s.get(pattern) ?? [...last429s].findLast(([route]) => covers(pattern, route))?.[1];
}

/** The wait, with its basis if it is a tag's pause or one after a 429. */
export function withBasis<Wait extends WaitCause | null | undefined>(lane: LaneRecord, wait: Wait): Wait {
  if (wait?.reason === 'paused') return { ...wait, basis: lane.isPaused ? undefined : 'paused-tag' };
  return wait?.reason === 'server' && wait.pool === undefined ? { ...wait, basis: basisOf(lane, wait.route) } : wait;
}
