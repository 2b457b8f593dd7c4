/** Retries network errors and the statuses that tend to pass. Unlike a 429, a failure holds back no other call. */
import { after } from '../../budget/time.js';
import { AGAIN } from '../../limiter/call.js';
import type { FetchCall } from '../fetch-call.js';
import { isNetworkError } from '../network.js';
import type { FetchConcern } from './concern.js';

/** 520 to 524 are Cloudflare's, for a server behind it that failed or didn't answer. */
const PASSING = [408, 500, 502, 503, 504, 520, 521, 522, 523, 524];
/** The first wait is between this and twice as long, and each later one doubles. */
const FIRST_WAIT = 500;
/** With its jitter, a minute. */
const LONGEST_WAIT = 30_000;

export function retryFailures(call: FetchCall, count: number): FetchConcern {
  let retried = 0;

  function mayPass(status: number): boolean {
    // The server may still be working on the attempt that failed, and will then replay its response.
    const isOwnConflict = status === 409 && retried > 0 && call.captured.request.headers.has('idempotency-key');
    return isOwnConflict || PASSING.includes(status);
  }

  function retry(outcome: 'fulfilled' | 'failed', value: unknown): boolean {
    const { lane, hints } = call;
    const asked = hints?.retryIn ?? 0;
    if (retried >= count || asked > lane.settings.maxHold || !call.mayRetry) return false;
    const backoff = Math.min(FIRST_WAIT * 2 ** retried++, LONGEST_WAIT) * (1 + Math.random());
    call.againAfter(outcome, value, { reason: 'retry', until: after(lane.now(), Math.max(asked, backoff)) });
    return true;
  }

  return {
    run: (attempt) =>
      attempt().then(
        // A 503 that was rate-limited has used up `retries` already.
        (result) =>
          call.fate === 'served' &&
          mayPass((result as Response | undefined)?.status as number) &&
          retry('fulfilled', result)
            ? AGAIN
            : result,
        (error) =>
          call.fate === 'unanswered' && (isNetworkError(error) || call.hasTimedOut) && retry('failed', error)
            ? AGAIN
            : Promise.reject(error),
      ),
  };
}
