import { check } from '../limiter/check.js';
import { cloneOf, discardBody } from '../request/bodies.js';
import type { RateLimitVerdict } from '../server/learning/headers/rate-limited.js';
import type { ThrottledFetchOptions } from './types.js';

/** Asks the user's `isRefused`, on a copy so that the caller can still read the body. */
export async function askUser(
  isRefused: NonNullable<ThrottledFetchOptions['isRefused']>,
  response: Response,
): Promise<RateLimitVerdict> {
  // A mocked response may have no `clone`.
  const copy = typeof response.clone === 'function' ? cloneOf(response) : response;
  try {
    const verdict = (await isRefused(copy)) ?? undefined;
    check('The result of isRefused', verdict, [
      'true, false, a number of milliseconds or undefined',
      (value) => ['boolean', 'number', 'undefined'].includes(typeof value),
    ]);
    return verdict;
  } finally {
    if (copy !== response) discardBody(copy);
  }
}
