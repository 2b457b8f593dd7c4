/**
 * Why a call was rejected with a `ThrottleError`:
 *
 * - `queue-full`: `maxQueue` calls were already waiting.
 * - `max-wait`: it couldn't start within `maxWait`.
 * - `cost`: its `cost` is more than a limit ever allows, so it could never start.
 * - `server-hold`: the server asked for a wait longer than `maxHold`, or has rate-limited the endpoint for that long.
 * - `store`: the shared store was unavailable for 10 seconds.
 */
export type ThrottleErrorCode = 'queue-full' | 'max-wait' | 'cost' | 'server-hold' | 'store';

/**
 * The error that a call rejects with when the library gives up on starting or retrying it; `code` says why. A cancelled
 * call rejects with an `AbortError` instead, and one that runs out of `retries` resolves with its last response.
 */
export class ThrottleError extends Error {
  override readonly name = 'ThrottleError';
  /** Why the call was rejected, such as `'max-wait'` or `'queue-full'`. */
  readonly code: ThrottleErrorCode;
  /** Set for the code `'server-hold'`: when it is worth trying again, as a `Date.now()` time. */
  declare readonly retryAt?: number;
  /** Set for the code `'server-hold'`: the status of the last rate-limited response, if this instance got one. */
  declare readonly status?: number;

  constructor(
    code: ThrottleErrorCode,
    message: string,
    options?: { cause?: unknown; retryAt?: number; status?: number | undefined },
  ) {
    super(message, options);
    this.code = code;
    if (options?.retryAt !== undefined) this.retryAt = options.retryAt;
    if (options?.status !== undefined) this.status = options.status;
  }
}

export const queueFullError = (maxQueue: number): ThrottleError =>
  new ThrottleError('queue-full', `${maxQueue} calls are waiting already`);

/** An error as text for an event. Only errors are quoted: any other value may be large, private or unprintable. */
export function errorText(error: unknown): string {
  return error instanceof Error ? `${error.name}: ${error.message}` : `A thrown ${typeof error}`;
}
