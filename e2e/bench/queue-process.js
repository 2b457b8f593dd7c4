// Runs one workload in a process of its own, with --expose-gc, and prints its figures.
import PQueue from 'p-queue';
import { sleep, times } from '../portable/tools.js';
import { loadLibrary } from '../support/library.js';

const { createLimiter, createThrottledFetch } = await loadLibrary();
const noop = async () => {};
const WIDE = { max: 1e9, per: 1000 };
const open = () => createLimiter({ concurrency: 6, limits: [WIDE] });

function pQueue(strict) {
  const queue = new PQueue({ concurrency: 6, intervalCap: WIDE.max, interval: WIDE.per, strict });
  return { add: () => queue.add(noop) };
}

/** The least that any queue must do: a promise for each call, and six at a time. It shows the machine's floor. */
function bareQueue() {
  const waiting = [];
  let next = 0;
  let running = 0;
  function pump() {
    for (; running < 6 && next < waiting.length; running++) {
      const { resolve, reject } = waiting[next];
      waiting[next++] = undefined;
      noop().then((value) => {
        running--;
        resolve(value);
        pump();
      }, reject);
    }
  }
  return { add: () => new Promise((resolve, reject) => waiting.push({ resolve, reject }) && pump()) };
}

/** Each gives `add(index)`, which makes a call, and perhaps `afterAdding()`, which runs once all are made. */
const workloads = {
  plain() {
    const { trigger } = open();
    return { add: () => trigger(noop) };
  },
  'a bare array, for scale': bareQueue,
  'p-queue': () => pQueue(false),
  'p-queue, strict': () => pQueue(true),
  priorities() {
    const { trigger } = open();
    return { add: (index) => trigger(noop, { priority: (index * 7919) % 100 }) };
  },
  aborted() {
    const { trigger } = open();
    const controllers = [];
    return {
      add: () => trigger(noop, { signal: controllers[controllers.push(new AbortController()) - 1].signal }).catch(noop),
      afterAdding() {
        for (const controller of controllers.splice(0)) controller.abort('stale');
      },
    };
  },
  lanes() {
    const response = new Response();
    const api = createThrottledFetch({ limits: [WIDE], fetch: async () => response });
    return { add: (index) => api(`http://lane-${index}.test/`) };
  },
};

async function usedHeap() {
  // Finalizers run between collections.
  globalThis.gc();
  await sleep(20);
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

async function play({ add, afterAdding }, count, whileQueued) {
  const calls = times(count, add);
  whileQueued?.();
  afterAdding?.();
  await Promise.all(calls);
}

const [name, size] = process.argv.slice(2);
const count = Number(size);
for (let round = 0; round < 3; round++) await play(workloads[name](), 5000);

await usedHeap();
const start = performance.now();
await play(workloads[name](), count);
const time = performance.now() - start;

// Memory is read in a second pass, since collecting takes time.
const workload = workloads[name]();
const before = await usedHeap();
let queued;
await play(workload, count, () => {
  globalThis.gc();
  queued = process.memoryUsage().heapUsed - before;
});
// An idle instance has no timer, so it lets go of what no longer counts when it is next used.
await sleep(WIDE.per + 100);
await play(workload, 1);
console.log(JSON.stringify({ time, queued, left: (await usedHeap()) - before }));
await play(workload, 1);
process.exit();
