/** Which responses the full entry takes as rate-limited: it also goes by quotas, and by the user's `isRefused`. */
import { usableWait } from '../../header-values.js';
import { isRateLimited, mayBeBan } from '../../retry-after.js';
import type { Hints } from './hints.js';

/** What the user's `isRefused` returns: whether a response is rate-limited, a wait in ms, or nothing to leave it to us. */
export type RateLimitVerdict = boolean | number | undefined;

/** Whether the counts show that a 403 or 418 is about a limit. */
function isOutOfQuota({ namesRetry, readings }: Hints): boolean {
  // Some servers put `Retry-After: 0` on every response while calls remain, and then a 403 means what it says.
  const hasRoom = readings.some(({ remaining }) => remaining);
  return (!!namesRetry && !hasRoom) || readings.some(({ remaining }) => remaining === 0);
}

/** For a rate-limited response, its status and the wait that it asks for, if any. The user's verdict comes first. */
export function judge(
  status: number,
  method: string,
  hints: Hints,
  verdict: RateLimitVerdict,
): { status: number; retryIn: number | undefined } | undefined {
  const isLimited = verdict ?? (isRateLimited(status, method, hints) || (mayBeBan(status) && isOutOfQuota(hints)));
  if (isLimited === false) return undefined;
  // A reset with no count beside it can only be about the 429.
  const reset = hints.readings.find(({ remaining, basis }) => remaining === undefined && basis !== 'guessed')?.resetIn;
  return { status, retryIn: usableWait(typeof verdict === 'number' ? verdict : undefined) ?? hints.retryIn ?? reset };
}
