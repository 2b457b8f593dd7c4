import { createLimiter } from '../create-limiter.js';
import { sleep, times, track } from './fake-time.js';

/** A limiter, and a way to make calls that note their start. `takes` is how long a call runs. */
export function probe(options) {
  const limiter = createLimiter(options);
  const starts = [];
  const order = [];
  function call({ takes, label, during, ...callOptions } = {}) {
    const fn = () => {
      starts.push(performance.now());
      order.push(label);
      during?.();
      return takes === undefined ? undefined : sleep(takes);
    };
    return track(limiter.trigger(fn, callOptions));
  }
  return { limiter, starts, order, call, burst: (count, each) => times(count, () => call(each)) };
}
