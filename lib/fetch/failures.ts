/** Retries network errors and the statuses that tend to pass. Unlike a 429, a failure holds back no other call. */
import { after } from '../budget/time.js';
import { AGAIN } from '../limiter/call.js';
import { MOST_GAP } from '../server/attempt.js';
import type { Concern } from './concern.js';
import type { FetchCall } from './fetch-call.js';
import { isNetworkError } from './network.js';

const PASSING = [408, 500, 502, 503, 504];
/** The first wait is between this and twice as long, and each later one doubles. */
const FIRST_WAIT = 500;

export function retryFailures(call: FetchCall, count: number): Concern {
  let retried = 0;

  function retry(outcome: 'fulfilled' | 'failed', value: unknown): boolean {
    const { lane, hints } = call;
    const asked = hints?.retryIn ?? 0;
    if (retried >= count || asked > lane.settings.maxHold || !call.mayRetry) return false;
    const backoff = Math.min(FIRST_WAIT * 2 ** retried++, MOST_GAP / 2) * (1 + Math.random());
    call.again(outcome, value, { reason: 'retry', until: after(lane.now(), Math.max(asked, backoff)) });
    return true;
  }

  return {
    run: (attempt) =>
      attempt().then(
        // A 503 that was rate-limited has used up `retries` already.
        (result) =>
          call.fate === 'served' &&
          PASSING.includes((result as Response | undefined)?.status as number) &&
          retry('fulfilled', result)
            ? AGAIN
            : result,
        (error) =>
          call.fate === 'unanswered' && isNetworkError(error) && retry('failed', error) ? AGAIN : Promise.reject(error),
      ),
  };
}
