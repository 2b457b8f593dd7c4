// Runs in the page. Each contender turns a limit, or an interval, into a function that runs its argument in turn.
import { RateLimiter } from '@tanstack/pacer/rate-limiter';
import Bottleneck from 'bottleneck/light.js';
import ky from 'ky';
import limiterComponent from 'limiter-component';
import PQueue from 'p-queue';
import pThrottle from 'p-throttle';

const run = (task) => task();

/** Pacer's rate limiter turns calls away, so this offers the first waiting one again when it says there is room. */
function pacer({ max, per }) {
  const limiter = new RateLimiter(run, { limit: max, window: per, windowType: 'sliding' });
  const waiting = [];
  function drain() {
    while (waiting.length > 0 && limiter.maybeExecute(waiting[0])) waiting.shift();
    if (waiting.length > 0) setTimeout(drain, limiter.getMsUntilNextWindow());
  }
  return (task) => new Promise((resolve) => waiting.push(() => resolve(task())) === 1 && drain());
}

export const schedulers = {
  'p-queue, strict'({ max, per }) {
    const queue = new PQueue({ intervalCap: max, interval: per, strict: true });
    return (task) => queue.add(task);
  },
  'p-throttle, strict': ({ max, per }) => pThrottle({ limit: max, interval: per, strict: true })(run),
  'bottleneck, minTime': ({ max, per }) => new Bottleneck({ minTime: per / max }).wrap(run),
  'bottleneck, reservoir': ({ max, per }) =>
    new Bottleneck({ reservoir: max, reservoirRefreshAmount: max, reservoirRefreshInterval: per }).wrap(run),
  'TanStack Pacer, sliding': pacer,
  'limiter-component'({ max, per }) {
    const limiter = limiterComponent(per / max);
    return (task) => new Promise((resolve) => limiter.trigger(() => resolve(task())));
  },
};

/** A contender as a fetch that keeps to `limit`. */
export function fetchOf(name, limit) {
  if (name === 'ky, 10 retries') {
    return ky.create({ retry: { limit: 10, jitter: true, backoffLimit: limit.per }, timeout: false });
  }
  if (name === 'p-queue, strict, 10% margin') return fetchOf('p-queue, strict', { ...limit, per: 1.1 * limit.per });
  const schedule = schedulers[name](limit);
  return (url) => schedule(() => fetch(url));
}
