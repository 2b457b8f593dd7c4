// Which calls a budget holds. A lane has several lines of waiting calls, and its events tell only of the first.
import { covers } from '../../budget/pauses.js';
import { amountOf } from '../../budget/rules.js';
import { matchesPattern } from '../../fetch/match.js';
import type { LearntLimit, LimitInfo } from '../../limiter/reports.js';
import { isLite } from '../options.js';
import { maskText } from './mask.js';
import { type Band, type CallRecord, type LaneFigures, waitEnd } from './records.js';
import { causeKey, type WaitCause } from './wait-meter.js';

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

export function matches(pattern: string, call: CallRecord): boolean {
  const { method = '', url = '' } = call;
  call.matches ??= new Map();
  // The URL is masked, and the pattern's mask matches any text.
  const isMatch = call.matches.get(pattern) ?? matchesPattern(maskText(pattern), { method, url });
  call.matches.set(pattern, isMatch);
  return isMatch;
}

/** How many of a limit's slots a call takes. Which calls a function matches can't be told, so that is 0. */
export function costIn({ unit, match }: LimitInfo, call: CallRecord): number {
  if (match === null || (match && !matches(match, call))) return 0;
  return unit ? (amountOf(call, unit) ?? 0) : call.cost;
}

/** Whether a stated limit holds all the calls of a learnt one at least as tightly, so that the guess adds nothing. */
export function isStated({ max, per, burst = max, route }: LearntLimit, limits: readonly LimitInfo[]): boolean {
  return limits.some(
    (each) =>
      !each.unit &&
      (each.match === undefined || each.match === maskText(route)) &&
      (each.burst ?? each.max) <= burst &&
      each.max * per <= max * each.per,
  );
}

/** The routes whose responses carried one of a lane's announced budgets. */
export function routesOfPool({ routes = [] }: LaneFigures, index: number): string[] {
  return [...new Set(routes.filter(({ announced }) => announced.includes(index)).map(({ route }) => route))];
}

/** Whether some of a lane's calls may pass those that wait for this. */
export function isNarrow({ reason, limit, route, pool, basis }: WaitCause): boolean {
  if (limit) return limit.match !== undefined || !!(limit.unit || limit.reserve);
  return (route ?? pool) !== undefined || reason === 'order' || reason === 'retry' || basis === 'paused-tag';
}

/** Whether a call is known to wait while this does. */
export function holds(cause: WaitCause, call: CallRecord): boolean {
  if (!isNarrow(cause)) return true;
  const { limit, route, pool } = cause;
  const { figures } = call.lane;
  const { routeKey = '' } = call;
  const key = causeKey(cause);
  if (call.attempts.some(({ lastWait }) => lastWait && causeKey(lastWait) === key)) return true;
  if (cause.basis === 'paused-tag') return call.lane.source.pausedTags.has(call.tag);
  if (limit) return costIn(limit, call) > 0 && !(limit.reserve && call.priority > 0);
  if (route !== undefined) return covers(route, routeKey);
  if (cause.reason === 'retry') return call.attempts.length > 1;
  if (pool === undefined) return !!cause.behind && /^(PUT|PATCH|DELETE)$/i.test(call.method ?? '');
  return !!figures?.announced.some(
    ({ name }, index) => name === pool && routesOfPool(figures, index).includes(routeKey),
  );
}

export function causeOf({ kind, route, pool, basis, source }: Band): WaitCause {
  return { reason: kind, route, pool, basis: kind === 'server' && isLite(source.instance) ? 'rate-limited' : basis };
}

/** Whether a call waited under a band. */
export function bandHeld({ source, lane, from, to, route, pool }: Band, call: CallRecord, now: number): boolean {
  return (
    source === call.lane.source &&
    (!lane || lane.key === call.lane.key) &&
    call.attempts.some((attempt) => Math.min(to, waitEnd(attempt, now)) - Math.max(from, attempt.queuedAt) >= 1) &&
    (holds({ reason: 'server', route }, call) || (pool !== undefined && holds({ reason: 'server', pool }, call)))
  );
}
