import { expect, test, vi } from 'vitest';
import { dice } from '../../../e2e/bench/scenes/dice.js';
import { reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, recordEvents, runOnFakeTime, sleep, times, track } from '../../limiter/testing/fake-time.js';
import { ENTRIES } from '../testing/entries.js';

runOnFakeTime();

const ORIGINS = ['https://a.test', 'https://b.test', 'https://c.test'];
const TAGS = ['a', 'b', 'c'];

function drawProgram(seed) {
  const { chance, pick, whole } = dice(`both entries ${seed}`);
  const maybe = (share, value) => (chance(share) ? value : undefined);
  const stated = {
    limits: times(whole(0, 2), () => ({ max: whole(1, 8), per: pick([300, 2000]) })),
    interval: maybe(0.5, whole(10, 400)),
    penaltyInterval: maybe(0.3, whole(10, 2000)),
    concurrency: maybe(0.3, whole(1, 4)),
  };
  // Each has a URL of its own, as the entries differ in how long a write waits for an earlier one.
  const drawCall = (index) => ({
    url: `${pick([ORIGINS[0], ORIGINS[0], ...ORIGINS])}/${pick(['items', 'users'])}/${index}`,
    init: { method: pick(['GET', 'GET', 'POST', 'PUT']), throttle: { tag: pick(TAGS), priority: pick([0, 0, 1, -1]) } },
    latency: pick([whole(1, 300), whole(1, 3000)]),
    fails: chance(0.1),
    abortAfter: maybe(0.15, whole(1, 2000)),
  });
  const drawControl = () =>
    pick([
      ['pause'],
      ['resume'],
      ['resume'],
      ['skip'],
      ['penalty'],
      ['penalty', whole(0, 2000)],
      ['cancel', { tag: pick(TAGS), inFlight: chance(0.5) }],
    ]);
  const busy = pick([0.5, 0.95]);
  const steps = times(whole(5, 40), (index) => ({
    after: chance(busy) ? 0 : whole(1, 1000),
    ...(chance(0.8) ? { call: drawCall(index) } : { control: drawControl() }),
  }));
  return { options: chance(0.6) ? stated : {}, steps: [...steps, { control: ['resume'] }] };
}

async function play({ createThrottledFetch }, { options, steps }) {
  vi.useRealTimers();
  vi.useFakeTimers({ now: 0 });
  const [starts, results] = [[], []];
  async function fetch({ url }, { signal }) {
    const { latency, fails } = steps.find(({ call }) => call?.url === url).call;
    starts.push(`${url} at ${performance.now()}`);
    await sleep(latency);
    // As with fetch, an aborted request has no response.
    signal.throwIfAborted();
    if (fails) throw new TypeError('Failed to fetch');
    return reply(200, {}, null);
  }
  const api = createThrottledFetch({ ...options, fetch });
  const events = recordEvents(api);
  for (const { after, call, control } of steps) {
    if (after) await advance(after);
    if (control) api[control[0]](control[1]);
    if (!call) continue;
    const controller = new AbortController();
    if (call.abortAfter) setTimeout(() => controller.abort(), call.abortAfter);
    results.push(track(api(call.url, { ...call.init, signal: controller.signal })));
  }
  await finish();
  return {
    // Origins don't wait for each other, so within one instant their order is free.
    starts: ORIGINS.flatMap((origin) => starts.filter((start) => start.startsWith(origin))),
    outcomes: results.map(({ value, error, at }) => `${value?.status ?? error.name} at ${at}`),
    // The full entry may put off a `wait` event until it next looks at the queue.
    events: events
      .filter(({ type }) => type !== 'wait')
      .map(({ type, at, lane, call, outcome }) => [at, type, lane, call?.id, outcome].join(' '))
      .sort(),
  };
}

test.each(times(100, (seed) => seed))('program %i runs the same on both entries', async (seed) => {
  const program = drawProgram(seed);
  const full = await play(ENTRIES[0], program);
  const lite = await play(ENTRIES[1], program);
  expect(lite.starts).toEqual(full.starts);
  expect(lite.outcomes).toEqual(full.outcomes);
  expect(lite.events).toEqual(full.events);
});
