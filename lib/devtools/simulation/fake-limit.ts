import { SIMULATED } from '../../server/learning/simulated-quota.js';

/** A limit to try: `max` calls in each window of `per` ms, or a 429 for the next call alone. */
export type Trial = { max: number; per: number; hasHeaders: boolean } | 'next';

/** Marks a 429 that was made in the page. Events carry it, as they do any rate-limit header. */
export const SIMULATED_HEADER = 'x-ratelimit-simulated';

/** Returns a function that counts a call as a server would, in windows that open with their first call. */
export function fakeLimit(trial: Trial): () => { isServed: boolean; headers: [string, string][] } {
  let used = 0;
  let end = 0;
  return () => {
    if (trial === 'next') return { isServed: used++ > 0, headers: [] };
    const { max, per, hasHeaders } = trial;
    const now = performance.now();
    if (now >= end) [used, end] = [0, now + per];
    const isServed = ++used <= max;
    const reset = `${Math.ceil((end - now) / 1000)}`;
    const headers: [string, string][] = [
      ['ratelimit', `"${SIMULATED}";r=${Math.max(0, max - used)};t=${reset}`],
      ['ratelimit-policy', `"${SIMULATED}";q=${max};w=${per / 1000}`],
    ];
    if (!isServed) headers.push(['retry-after', reset]);
    return { isServed, headers: hasHeaders ? headers : [] };
  };
}
