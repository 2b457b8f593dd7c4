// What guessing a large hidden limit costs in CPU time. The clock is fake, so all real time is work.

import { onFakeClock } from '../support/fake-clock.js';
import { loadLibrary } from '../support/library.js';
import { compare, count, table, whole } from './figures.js';
import { burst } from './hidden.js';
import { limited, modelServer } from './scenes/model-server.js';

const LIMIT = { max: 1000, per: 10_000 };
const CALLS = 5000;
const OPTIONS = { stated: { limits: [LIMIT] }, hidden: {} };

const realNow = () => Number(process.hrtime.bigint()) / 1e6;

/** Times each timer's callback with the microtasks that follow it, as a browser counts a task. */
function timeTasks(onTask) {
  const { setTimeout } = globalThis;
  const timed = (callback) => () => {
    const start = realNow();
    // A tick that a microtask asks for runs once no microtask is left.
    queueMicrotask(() => process.nextTick(() => onTask(realNow() - start)));
    callback();
  };
  globalThis.setTimeout = Object.assign((callback, ms) => setTimeout(timed(callback), ms), setTimeout);
  return () => Object.assign(globalThis, { setTimeout });
}

const measure = (createThrottledFetch, options, seed) =>
  onFakeClock(seed, async () => {
    const answer = limited('first call', 'nothing', LIMIT);
    const server = modelServer(() => answer(), { seed });
    const api = createThrottledFetch({ ...options, fetch: server.fetch });
    let [cpu, longest] = [0, 0];
    const stopTiming = timeTasks((ms) => {
      cpu += ms;
      longest = Math.max(longest, ms);
    });
    const { lost, refused } = await burst(async (url) => (await api(url)).ok, server, CALLS).finally(stopTiming);
    return { cpu, longest, lost, refused };
  });

export async function guessCost() {
  const { createThrottledFetch } = await loadLibrary();
  const results = await compare(Object.keys(OPTIONS), 5, (name, seed) =>
    measure(createThrottledFetch, OPTIONS[name], seed),
  );
  return [
    table(
      [`${whole(CALLS)} calls at ${whole(LIMIT.max)} per ${LIMIT.per / 1000} s`, 'CPU', 'longest task', '429s', 'lost'],
      Object.entries(results).map(([name, result]) => [
        name,
        ...[result.cpu, result.longest].map((ms) => `${whole(ms)} ms`),
        ...['refused', 'lost'].map((figure) => count(result, figure)),
      ]),
    ),
  ];
}
