import { createLimiter } from '../../limiter/create-limiter.js';
import { times, track } from '../../limiter/testing/fake-time.js';

export const KEY = '["default","default"]';

/** A limiter that notes when its calls start. */
export function client(store, options) {
  const limiter = createLimiter({ ...options, store });
  const starts = [];
  const call = (fn = () => {}, callOptions = undefined) =>
    track(
      limiter.trigger(() => {
        starts.push(performance.now());
        return fn();
      }, callOptions),
    );
  return { ...limiter, starts, call, burst: (count, fn) => times(count, () => call(fn)) };
}

export const allStarts = (clients) => clients.flatMap(({ starts }) => starts).sort((a, b) => a - b);

/** The least time from any start to the `step`-th after it. */
export const leastSpan = (starts, step = 1) => Math.min(...starts.slice(step).map((at, index) => at - starts[index]));
