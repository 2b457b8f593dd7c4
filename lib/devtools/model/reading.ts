// What a response said about its limit, in words.
import type { RateLimitInfo } from '../../limiter/reports.js';
import { isLite } from '../options.js';
import { SIMULATED_HEADER } from '../simulation/fake-limit.js';
import { formatCount, formatDuration } from './format.js';
import { type Attempt, type CallRecord, got429, isCrossOrigin } from './records.js';

export const isSimulated429 = ({ said }: Attempt): boolean => !!said?.headers[SIMULATED_HEADER];

function describeQuota({ name, unit, max, remaining, resetIn, per }: RateLimitInfo['quotas'][number]): string {
  const count = [remaining, max].flatMap((each) => (each === undefined ? [] : formatCount(each))).join(' of ');
  const parts = [
    count &&
      [remaining === undefined && 'limit', count, unit, remaining !== undefined && 'left'].filter(Boolean).join(' '),
    resetIn !== undefined && `resets ${resetIn > 0 ? `in ${formatDuration(resetIn)}` : 'now'}`,
    per && `window ${formatDuration(per)}`,
  ];
  return `${name && `${name}: `}${parts.filter(Boolean).join(', ')}`;
}

/** How an attempt's rate-limit headers were read, a line for each thing they said. */
export function readingOf({ said }: Attempt): string[] {
  if (!said) return [];
  const { retryIn, quotas } = said;
  const retry = retryIn === undefined ? [] : [`Retry ${retryIn > 0 ? `in ${formatDuration(retryIn)}` : 'now'}`];
  return [...retry, ...quotas.map(describeQuota)];
}

const EXPOSED =
  'Retry-After, RateLimit, RateLimit-Policy, RateLimit-Limit, RateLimit-Remaining, RateLimit-Reset, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset, Date';

/** Why there is nothing to read in a 429, or in what may be one, and the response header that would change that. */
export function silenceOf(call: CallRecord, attempt: Attempt): { text: string; header?: string } | undefined {
  if (isSimulated429(attempt)) return { text: 'This 429 was simulated. No request was sent.' };
  const isLimited = !isLite(call.lane.source.instance) && got429(attempt);
  if (!attempt.status && (isLimited || (call.mayLackCors && !attempt.isRetried))) {
    return {
      text: `${isLimited ? 'A network error was taken for' : 'This network error may hide'} a 429. The page can read a 429 from another origin only if it has this header:`,
      header: `Access-Control-Allow-Origin: ${globalThis.location?.origin}`,
    };
  }
  if (!isLimited || readingOf(attempt).length > 0) return undefined;
  const hasHeaders = Object.keys(attempt.said?.headers ?? {}).some((name) => name !== 'date' && name !== 'age');
  if (hasHeaders) return { text: 'These headers give no wait and no count that could be read.' };
  if (!isCrossOrigin(call)) return { text: 'The response has no rate-limit headers.' };
  return {
    text: 'No rate-limit header is visible. If the server sends any, it must expose them to other origins with this header:',
    header: `Access-Control-Expose-Headers: ${EXPOSED}`,
  };
}
