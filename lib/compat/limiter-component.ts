import { check, FUNCTION, TIME } from '../limiter/check.js';
import { createLimiter } from '../limiter/create-limiter.js';

/** The shape of the npm package limiter-component. Its methods work detached. */
export interface ComponentLimiter {
  /** Calls `fn` at its turn, synchronously if it need not wait, and resolves once it has been called. */
  trigger(fn?: () => unknown): Promise<void>;
  /** Makes the next gap `penaltyInterval`. */
  penalty(): void;
  /** Lets the next call start at once. */
  skip(): void;
  /** Rejects the waiting calls with an `AbortError`. Their promises may be ignored. */
  cancel(): void;
}

/** Replaces the npm package limiter-component: at most one call every `interval` ms. */
export function limiter(interval: number, penaltyInterval: number = 5 * interval): ComponentLimiter {
  check('interval', interval, TIME);
  const queue = createLimiter({ interval, penaltyInterval, maxQueue: Infinity });
  return {
    trigger(fn) {
      // Like the original, it takes any falsy value for no function.
      if (fn) check('trigger', fn, FUNCTION);
      let wasCalled = false;
      const turn = queue.trigger(() => {
        wasCalled = true;
        if (fn) fn();
      });
      const result: Promise<void> = turn.catch((error: unknown) => {
        // Callers ignore these promises. A cancel is no fault, while an error in `fn` should still surface.
        if (!wasCalled) result.catch(() => {});
        throw error;
      });
      return result;
    },
    penalty: () => queue.penalty(),
    skip: queue.skip,
    cancel: () => void queue.cancel(),
  };
}
