// The limits that a record suggests: those that the server announces, and those that its 429s show.
import type { LimitInfo } from '../../limiter/reports.js';
import { matches } from '../model/causes.js';
import { countBefore, type Proposal, quotaOf } from './check.js';
import type { SentRequest } from './evidence.js';
import { LATEST, type Measurement, measureLimit, ROUNDING } from './replay.js';

/** In calls per ms. A limit under one a second would stall an app if it were put on all of its routes by mistake. */
const STALLING_RATE = 1 / 1000;

/** Where a limit needs a `match` and one route covers all of `own`, that route becomes the `match`. */
function narrow(proposal: Proposal): Proposal {
  const { limit, own, needsMatch } = proposal;
  const match = own[0]?.call.route ?? '';
  // The name that a `route` function gives need not be a path.
  const isNarrow = needsMatch && own.every(({ call }) => matches(match, call));
  return isNarrow ? { ...proposal, limit: { ...limit, match } } : proposal;
}

/** Whether a quota's count never rose for other requests, though some came earlier in its window. */
function ignoresOthers(limit: LimitInfo, own: SentRequest[], others: SentRequest[]): boolean {
  let hasMetOthers = false;
  for (const each of own.slice(-LATEST)) {
    const { remaining = 0, resetIn = 0 } = quotaOf(limit, each) ?? {};
    const elapsed = limit.per - resetIn + ROUNDING;
    if (limit.max - remaining > countBefore(each, elapsed, own)) return false;
    hasMetOthers ||= others.some(({ to }) => to < each.from && to > each.from - elapsed);
  }
  return hasMetOthers;
}

export function announced(requests: SentRequest[]): Proposal[] {
  const quotas = new Map<string, [LimitInfo, Set<SentRequest>]>();
  for (const each of requests) {
    for (const { name, max, per, unit } of each.attempt.said?.quotas ?? []) {
      if (!max || !per || unit) continue;
      const key = `${name} ${max} ${per}`;
      if (!quotas.get(key)?.[1].add(each)) quotas.set(key, [{ max, per }, new Set([each])]);
    }
  }
  return [...quotas.values()].map(([limit, carriers]) => {
    const own = [...carriers];
    const ownRoutes = new Set(own.map(({ call }) => call.routeKey));
    // A route's responses from before it first showed this limit may be from before the server changed it.
    const isOutdated = ({ call, to }: SentRequest): boolean => ownRoutes.has(call.routeKey) && to < (own[0]?.from ?? 0);
    const others = requests.filter(
      (each) =>
        each.fate === 'accepted' && (each.attempt.status ?? 0) < 400 && !carriers.has(each) && !isOutdated(each),
    );
    // A route's own, tighter limiter overwrites the headers of the one for the whole API.
    const mayBeHidden = ({ attempt }: SentRequest): boolean =>
      !!attempt.said?.quotas.some(
        ({ max = Infinity, per = 0 }) => max < limit.max && max / per <= limit.max / limit.per,
      );
    const free = ignoresOthers(limit, own, others) ? others : others.filter((each) => !mayBeHidden(each));
    const mayBeSignIn = limit.max / limit.per < STALLING_RATE && own.every(({ call }) => call.method === 'POST');
    return narrow({ limit, own, free, needsMatch: free.length > 0 || mayBeSignIn });
  });
}

export const measure = (requests: SentRequest[]): Measurement | undefined =>
  measureLimit(
    requests.map(({ from, to, fate, attempt }) => ({
      sentAt: from,
      endedAt: to,
      isRateLimited: fate === 'rate-limited',
      retryAfter: attempt.said?.retryIn,
    })),
  );

/** Whether more were served in one period than even two fixed windows allow. */
function overruns({ max, per }: LimitInfo, served: SentRequest[]): boolean {
  return served.some(({ from }, index) => (served[index + 2 * max]?.to ?? Infinity) < from + per);
}

/** A limit for the whole lane. If routes with no 429 have overrun it, they are either free of it or were cached. */
function forAll(limit: LimitInfo, limitedRoutes: Set<string | undefined>, record: SentRequest[]): Proposal {
  const others = record.filter(({ call, fate }) => fate === 'accepted' && !limitedRoutes.has(call.routeKey));
  return { limit, own: record, free: [], needsMatch: overruns(limit, others) };
}

/** One limit for the lane, unless each rate-limited route has a count of its own that explains its 429s. */
export function measured(requests: SentRequest[], whole: Measurement, record: SentRequest[]): Proposal[] {
  const routes = new Set(requests.flatMap(({ fate, call }) => (fate === 'rate-limited' ? call.routeKey : [])));
  const proposals: Proposal[] = [];
  for (const route of routes) {
    const own = requests.filter(({ call }) => call.routeKey === route);
    const alone = measure(own);
    const period = (alone?.limit ?? whole.limit)?.per;
    const [max, maxOfAll] = [alone, whole].map((each) => each?.fits.find(({ per }) => per === period)?.max);
    if (!max || max === maxOfAll) return whole.limit ? [forAll(whole.limit, routes, record)] : [];
    const others = requests.filter(({ call }) => call.routeKey !== route);
    if (alone?.limit) proposals.push(narrow({ limit: alone.limit, own, free: others, needsMatch: others.length > 0 }));
  }
  return proposals;
}
