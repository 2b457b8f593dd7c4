import type { Hints } from './hints.js';
import { usableWait } from './values.js';

/** What `isRefused` may answer. */
export type RateLimitVerdict = boolean | number | undefined;

/** A 429 or its like, and the wait that the server asked for with it, if any. */
export interface Rejection {
  wait: number | undefined;
  status?: number;
}

export const IDEMPOTENT_METHODS = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'];

function looksRateLimited(status: number, method: string, { retryIn, namesRetry, readings }: Hints): boolean {
  if (status === 503) return !!namesRetry && IDEMPOTENT_METHODS.includes(method);
  // Binance bans with a 418.
  if (status !== 403 && status !== 418) return status === 429;
  // Some servers put `Retry-After: 0` on every response while calls remain, and then a 403 means what it says.
  const hasRoom = !retryIn && readings.some(({ remaining }) => remaining);
  return (!!namesRetry && !hasRoom) || readings.some(({ remaining }) => remaining === 0);
}

/** Whether a response is rate-limited, by the user's verdict or else by the built-in rule. */
export function judge(status: number, method: string, hints: Hints, verdict: RateLimitVerdict): Rejection | undefined {
  if ((verdict ?? looksRateLimited(status, method, hints)) === false) return undefined;
  // A reset with no count beside it can only be about the 429.
  const reset = hints.readings.find(({ remaining, basis }) => remaining === undefined && basis !== 'guessed')?.resetIn;
  return { status, wait: usableWait(typeof verdict === 'number' ? verdict : undefined) ?? hints.retryIn ?? reset };
}
