// Runs one workload in a process of its own, with --expose-gc, and prints its figures.
import PQueue from 'p-queue';
import { loadLibrary } from '../support/library.js';
import { sleep, times } from '../support/portable/tools.js';
import { median } from './figures.js';
import { usedHeap } from './heap.js';
import { nameOf } from './scenes/traffic.js';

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
  async routes() {
    const [served, refused] = [new Response(), new Response(null, { status: 429, headers: { 'retry-after': '100' } })];
    const fetch = async ({ url }) => (url.includes('/held') ? refused : served);
    const api = createThrottledFetch({ concurrency: 6, retries: 0, maxQueue: Infinity, fetch });
    const urlOf = (index) => `http://routes.test/${index % 2 ? 'held' : 'open'}-${nameOf(index % 200)}`;
    // One at a time, so that each refusal is followed by a success and holds its own route alone.
    for (let index = 0; index < 200; index++) await api(urlOf(index));
    let lastOpen;
    return {
      add(index) {
        const call = api(urlOf(index));
        if (index % 2 === 0) lastOpen = call;
        return call.catch(noop);
      },
      afterAdding: () => lastOpen.then(() => api.cancel()),
    };
  },
  lanes() {
    const response = new Response();
    const api = createThrottledFetch({ limits: [WIDE], fetch: async () => response });
    return { add: (index) => api(`http://lane-${index}.test/`) };
  },
};

async function play({ add, afterAdding }, count, whileQueued) {
  const calls = times(count, add);
  whileQueued?.();
  afterAdding?.();
  await Promise.all(calls);
}

/** The heap after a tenth of the calls and after all, each to a path of its own whose answer announces a budget. */
async function measurePaths() {
  const response = new Response(null, { headers: { ratelimit: '"all";r=1000000000;t=3600' } });
  const api = createThrottledFetch({ fetch: async () => response });
  const before = await usedHeap();
  const heaps = [];
  for (let index = 1; index <= count; index++) {
    await api(`http://paths.test/${nameOf(index)}/x`);
    if (index === count / 10 || index === count) heaps.push((await usedHeap()) - before);
  }
  console.log(JSON.stringify({ heaps, routes: api.snapshot().lanes[0].routes.length }));
}

async function timeRound(workload) {
  const timed = await workloads[workload]();
  const start = performance.now();
  await play(timed, count);
  return performance.now() - start;
}

/** Each workload's median over warm rounds. They take turns, so that all meet the same heap and machine. */
async function timeInTurns(names) {
  // Long enough for the compiler to settle. A forced collection would throw compiled code away again.
  for (let round = 0; round < 7; round++) for (const each of names) await play(await workloads[each](), 10_000);
  const rounds = names.map(() => []);
  for (let round = 0; round < 7; round++) {
    for (const offset of names.keys()) {
      const index = (round + offset) % names.length;
      rounds[index].push(await timeRound(names[index]));
    }
  }
  return rounds.map(median);
}

const [size, name, ...rivals] = process.argv.slice(2);
const count = Number(size);
if (name === 'paths') {
  await measurePaths();
  process.exit();
}
const [time, ...rivalTimes] = await timeInTurns([name, ...rivals]);
if (rivals.length > 0) {
  console.log(JSON.stringify({ ...[time, ...rivalTimes] }));
  process.exit();
}

// Memory is read in a second pass, since collecting takes time.
const workload = await workloads[name]();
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
