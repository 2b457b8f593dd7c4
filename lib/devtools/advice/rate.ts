// Advice on the rate itself: the limit that the server announces, or the one that its 429s show.
import type { LimitInfo } from '../../limiter/reports.js';
import { isStated, matches } from '../model/causes.js';
import { formatCount, formatLimit } from '../model/format.js';
import { maskText } from '../model/mask.js';
import type { Rule, SentRequest } from './evidence.js';
import { measureLimit } from './replay.js';

/** One call may get through a limit on the whole API by luck. */
const FREE_CALLS = 2;

/** Whether calls of other routes were served, and never rate-limited, while the calls of `route` had to wait. */
function areOthersFree(route: string, requests: SentRequest[]): boolean {
  const isOwn = ({ call }: SentRequest): boolean => call.routeKey === route;
  const others = requests.filter((each) => !isOwn(each));
  if (others.some(({ fate }) => fate === 'rate-limited')) return false;
  const since = requests.find(({ fate }) => fate === 'rate-limited')?.from ?? Infinity;
  const held = requests.filter((each) => isOwn(each) && each.from > since);
  let free = 0;
  return others.some(
    ({ fate, from: at }) =>
      fate === 'accepted' &&
      at > since &&
      held.some(({ attempt, from }) => attempt.queuedAt < at && at < from) &&
      ++free >= FREE_CALLS,
  );
}

const announcedLimit: Rule = ({ limits, requests }) => {
  const served = requests.filter(({ fate, attempt }) => fate === 'accepted' && (attempt.status ?? 0) < 400);
  const readings = served.flatMap(({ attempt }) => attempt.said?.quotas ?? []).filter(({ unit }) => !unit);
  for (const { name, max, per } of new Map(readings.map((quota) => [quota.name, quota])).values()) {
    if (!max || limits.some((limit) => limit.max <= max && limit.per >= (per ?? 0))) continue;
    // The time to a reset is only what is left of a window.
    const limit = per ? { max, per } : undefined;
    const isPartial = limit && readings.filter((quota) => quota.name === name).length < served.length;
    return {
      title: `The server announces ${limit ? formatLimit(limit) : `a limit of ${formatCount(max)}`}`,
      text: `Calls keep to it once a response has told of it. State it, and the first calls do too.${limit ? '' : ' Its headers name no period, so see the API’s docs.'}`,
      limit,
      obstacle: isPartial ? 'Give it a match for the routes that draw on this quota.' : undefined,
    };
  }
  return undefined;
};

const measuredLimit: Rule = ({ limits, requests }) => {
  // A 503 is a server in trouble, and a request that failed without a status may never have reached it.
  const answered = requests.filter(({ fate, attempt: { status } }) => status !== 503 && (status || fate !== 'failed'));
  const rejected = answered.filter(({ fate }) => fate === 'rate-limited');
  const call = rejected[1]?.call;
  if (!call) return undefined;
  const route = call.routeKey ?? '';
  const isNarrow = areOthersFree(route, answered);
  const measured = measureLimit(
    answered
      .filter((each) => !isNarrow || each.call.routeKey === route)
      .map(({ from, to, fate, attempt }) => ({
        sentAt: from,
        endedAt: to,
        isRateLimited: fate === 'rate-limited',
        retryAfter: attempt.said?.retryIn,
      })),
  );
  if (!measured) return undefined;
  const { limit, atOnce, perSecond, windows, rateLimited } = measured;
  if (!limit) {
    const [count, unit] = perSecond < 1 ? [60 * perSecond, 'minute'] : [perSecond, 'second'];
    return {
      title: 'The server’s limit is not clear yet',
      text: `Up to ${formatCount(atOnce, 'call')} got through at once, then about ${Number(count.toPrecision(2))} a ${unit}. To settle it, keep calls waiting for four of the server’s windows in a row.`,
    };
  }
  if (isStated({ ...limit, route, remaining: 0 }, limits)) return undefined;
  const pattern = maskText(route);
  // The name that a `route` function gives need not be a path.
  const match = isNarrow && matches(pattern, call) ? pattern : undefined;
  const obstacle = isNarrow && !match ? `Give it a match for the calls of the route ${pattern}.` : undefined;
  // A stated limit that is looser in every way has nothing left to do.
  const isOutdone = (each: LimitInfo): boolean =>
    each.match === match && !each.unit && !each.reserve && isStated({ ...each, route, remaining: 0 }, [limit]);
  return {
    title: `The server seems to allow ${formatLimit(limit)}`,
    text: `It fits ${formatCount(windows)} whole windows of calls, and the ${formatCount(rateLimited)} that got a 429. Check it against the API’s docs, and state it.${isNarrow ? ` Other routes were served while ${pattern} waited.` : ''}`,
    limit: { ...limit, match },
    replaces: limits.find(isOutdone),
    obstacle,
  };
};

/** One rule, so that a lane never has two cards that name different rates. */
export const rate: Rule = (evidence) => {
  const findings = [announcedLimit(evidence), measuredLimit(evidence)];
  return findings.find((finding) => finding?.limit) ?? findings.find(Boolean);
};
