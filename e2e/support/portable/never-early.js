import { spans, times } from './tools.js';

/** Five calls awaited in turn, then 2, 4 and 12 at once. Returns how many gaps there were, and the short ones. */
export async function findShortGaps({ createLimiter, createThrottledFetch }, kind, url) {
  const interval = 100;
  const steady = [];
  const wall = [];
  function note() {
    steady.push(performance.now());
    wall.push(Date.now());
  }
  const api = createThrottledFetch({ interval, fetch: (...args) => note() ?? fetch(...args) });
  const call = kind === 'fetch' ? () => api(url) : createLimiter({ interval }).wrap(note);
  for (const count of [1, 1, 1, 1, 1, 2, 4, 12]) await Promise.all(times(count, () => call()));
  const gaps = [...spans(steady), ...spans(wall)];
  return { gaps: gaps.length, short: gaps.filter((gap) => gap < interval) };
}
