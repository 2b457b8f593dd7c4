// Traffic for real rate limiters, which the specs and the benchmark share.
import { burst, sleep, times } from './portable/tools.js';

// A scene has the calls that were `spent` before the client was made, and the moments at which its own `start`.

/** A page is reloaded with part of the quota spent, and makes all its calls at once. */
export const reload = (spent, calls) => ({ spent, starts: times(calls, () => 0) });

/** A stream at 80% of the limit, and early in its first window 75% of a quota at once. */
export function spike({ max, per }, windows) {
  const gap = per / (0.8 * max);
  const stream = times(Math.round((windows * per) / gap), (index) => index * gap);
  return { spent: 0, starts: [...stream, ...times(0.75 * max, () => 0.4 * per)] };
}

/**
 * Plays a scene against the server at `url`. `createClient` is given a fetch, and returns a `get(url)` that resolves
 * with whether the call was served. Returns the calls lost, the 429s, each call's time, and the time of the whole.
 */
export async function play({ spent, starts }, url, createClient) {
  const before = await burst(fetch, url, spent);
  if (spent > 0 && before[200] !== spent) throw new Error(`The quota was not fresh: ${JSON.stringify(before)}`);
  let rateLimited = 0;
  const get = createClient(async (...args) => {
    const response = await fetch(...args);
    if (response.status === 429) rateLimited++;
    return response;
  });
  const began = performance.now();
  const calls = await Promise.all(
    starts.map(async (start, index) => {
      // A timer for each call would turn a batch into a stream.
      if (start > 0) await sleep(start);
      const madeAt = performance.now();
      const isServed = await get(`${url}/${index}`).catch(() => false);
      return { isServed, time: performance.now() - madeAt };
    }),
  );
  return {
    lost: calls.filter(({ isServed }) => !isServed).length,
    rateLimited,
    callTimes: calls.map(({ time }) => time),
    time: performance.now() - began,
  };
}
