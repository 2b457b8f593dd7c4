// The one test that limits must pass before they are offered as code, whether they were announced or measured.
import type { LimitInfo, RateLimitInfo } from '../../limiter/reports.js';
import { costIn } from '../model/causes.js';
import type { SentRequest } from './evidence.js';

/** A limit that the record suggests. */
export interface Proposal {
  limit: LimitInfo;
  /** The requests that show it, and those that are shown to be free of it. */
  own: SentRequest[];
  free: SentRequest[];
  /** Whether it must not be put on the whole lane. */
  needsMatch: boolean;
}

export const covers = (limit: LimitInfo, { call }: SentRequest): boolean => !limit.unit && costIn(limit, call) > 0;

/** How many of `requests` may have reached the server in the `per` ms before this one did. */
export const countBefore = ({ from, to }: SentRequest, per: number, requests: SentRequest[]): number =>
  requests.filter((each) => each.from <= to && each.to >= from - per).length;

/** What a response says of a limit. */
export const quotaOf = (
  { max, per }: LimitInfo,
  { attempt }: SentRequest,
): RateLimitInfo['quotas'][number] | undefined =>
  attempt.said?.quotas.find((quota) => quota.max === max && quota.per === per);

/** Those of `limited` that a limit would have let through, to get their 429 again. */
export function missedBy(
  { limit, isMeasured }: { limit: LimitInfo; isMeasured?: boolean },
  limited: SentRequest[],
  requests: SentRequest[],
): SentRequest[] {
  const { max, per, burst = max } = limit;
  const sent = requests.filter((each) => covers(limit, each));
  const served = sent.filter(({ fate }) => fate === 'accepted');
  return limited.filter((each) => {
    if (!covers(limit, each)) return true;
    const isBlamed = quotaOf(limit, each)?.remaining === 0;
    // Calls from before the record may have used up the first window.
    if ((isBlamed || isMeasured) && each.from - per <= (sent[0] as SentRequest).from) return false;
    // A limiter may also count the requests that a later one turns away.
    return countBefore(each, per, isBlamed ? sent : served) < burst;
  });
}

/** Why the proposals can't be offered, if so. `missed` are the 429s that they and the stated limits let through. */
export function faultOf(proposals: Proposal[], missed: SentRequest[]): string | undefined {
  const isTooWide = ({ limit, free, needsMatch }: Proposal): boolean =>
    limit.match ? free.some((each) => covers(limit, each)) : needsMatch;
  if (proposals.some(isTooWide)) {
    return 'That may apply to only some of the calls. State it with a match that covers just those.';
  }
  return missed.length > 0 ? 'That doesn’t explain all the 429s and network errors.' : undefined;
}
