// What the page, the process or the machine does around an instance.
import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, test, vi } from 'vitest';
import { createLimiter, createThrottledFetch, install } from '../index.js';
import { advance, clock, finish, runOnFakeTime, sleep, times, track } from '../limiter/testing/fake-time.js';
import { probe } from '../limiter/testing/probe.js';
import { memoryServer } from '../stores/testing/memory-server.js';
import { mockApi, ORIGIN, reply } from './testing/mock-server.js';

runOnFakeTime();

const HOUR = 3_600_000;
const fallAsleep = (ms) => clock.setSystemTime(Date.now() + ms);

describe.each([
  ['in memory', () => undefined],
  ['with a store', () => memoryServer().store()],
])("a call runs in its caller's context, %s", (_, makeStore) => {
  const users = new AsyncLocalStorage();

  test('in the inner fetch and isRefused, on every attempt', async () => {
    const seen = [];
    const note = (path) => void seen.push([path, `/${users.getStore()}`]);
    const respond = (request, index) => {
      const { pathname } = new URL(request.url);
      note(pathname);
      return reply(index % 3 ? 200 : 429, { path: pathname });
    };
    const isRefused = ({ headers }) => note(headers.get('path'));
    const { call } = mockApi({ concurrency: 2, interval: 10, isRefused, store: makeStore() }, respond);
    times(10, (user) => users.run(user, () => call(`/${user}`)));
    await finish();
    expect(seen.length).toBeGreaterThan(20);
    expect(seen.filter(([path, user]) => path !== user)).toEqual([]);
  });

  test('in trigger and wrap', async () => {
    const { trigger, wrap } = createLimiter({ concurrency: 1, store: makeStore() });
    const read = async () => users.getStore();
    const wrapped = wrap(read);
    const results = times(6, (user) => track(users.run(user, () => (user % 2 ? wrapped() : trigger(read)))));
    results.push(track(trigger(read)));
    await finish();
    expect(results.map(({ value }) => value)).toEqual([0, 1, 2, 3, 4, 5, undefined]);
  });

  test('and one that skips the queue starts at once, and is counted', async () => {
    const limiter = createLimiter({ concurrency: 1, limits: [{ max: 2, per: 1000 }], store: makeStore() });
    const urgent = () => limiter.trigger(() => performance.now(), { skipQueue: true });
    const [first, second] = [limiter.trigger(urgent), limiter.trigger(() => performance.now())].map(track);
    await finish();
    expect([first.value, Math.floor(second.value / 10)]).toEqual([0, 100]);
  });
});

test('a rate-limited call that skips the queue waits out the hold, but for no slot', async () => {
  const answers = [reply(429, { 'retry-after': '2' })];
  const respond = async (request) => {
    if (request.url.endsWith('/token')) return answers.shift() ?? reply();
    await api(`${ORIGIN}/token`, { throttle: { skipQueue: true } });
    return reply();
  };
  const { api, call, starts } = mockApi({ concurrency: 1 }, respond);
  const result = call();
  await finish();
  expect([starts(), result.value.status]).toEqual([[0, 0, 2000], 200]);
});

test.each([
  [[{}, {}], undefined, 6],
  [[{}, {}, {}], undefined, 6],
  [[{ retries: 0 }, {}], undefined, 6],
  [[{}, { retries: 0 }], undefined, 6],
  [[{}, {}], { retries: 0 }, 1],
])('through installs of %j, a call with %j is sent %i times', async (stack, throttle, tries) => {
  const native = vi.fn(async () => reply(429, { 'retry-after': '1' }));
  vi.stubGlobal('fetch', native);
  for (const options of stack) {
    // A hot reload evaluates the library again too.
    vi.resetModules();
    const fresh = await import('../index.js');
    fresh.install(fresh.createThrottledFetch(options));
  }
  const result = track(fetch(ORIGIN, { throttle }));
  await finish();
  expect([native.mock.calls.length, result.value.status]).toEqual([tries, 429]);
});

test('a call that skips the queue skips that of a stacked instance too', async () => {
  vi.stubGlobal('fetch', async () => reply());
  const apis = times(2, () => createThrottledFetch());
  for (const api of apis) install(api);
  for (const api of apis) api.pause();
  expect((await fetch(ORIGIN, { throttle: { skipQueue: true } })).status).toBe(200);
});

describe('after the machine has slept', () => {
  test("an hour's budget is free for a new call", async () => {
    const { call, starts } = probe({ limits: [{ max: 1, per: HOUR }] });
    call();
    await advance(1000);
    fallAsleep(8 * HOUR);
    call();
    call();
    await finish();
    expect(starts).toEqual([0, 1000, HOUR + 1000]);
  });

  test.each([
    [8 * HOUR, 30_000],
    [HOUR / 2, HOUR / 2],
    [-HOUR, HOUR],
  ])('for %i ms, a call that was waiting starts at %i', async (slept, start) => {
    const { burst, starts } = probe({ limits: [{ max: 1, per: HOUR }] });
    burst(2);
    fallAsleep(slept);
    await finish();
    expect(starts).toEqual([0, start]);
  });

  test("a window of a minute and an hour's interval stay as they were", async () => {
    const probes = [{ limits: [{ max: 1, per: 60_000 }] }, { interval: HOUR }].map(probe);
    for (const { burst } of probes) burst(2);
    fallAsleep(8 * HOUR);
    await finish();
    expect(probes.map(({ starts }) => starts[1])).toEqual([60_000, HOUR]);
  });

  test.each([
    ['a hold', () => reply(429, { 'retry-after': '3600' }), {}],
    ['a spent budget', () => reply(429, { ratelimit: '"x";r=0;t=3600' }), {}],
    ['a hold that is waited out', () => reply(200, { ratelimit: '"x";r=0;t=3600' }), { maxHold: Infinity }],
  ])('%s of an hour is over', async (_, first, options) => {
    const { call, starts } = mockApi(options, (_, index) => (index ? reply() : first()));
    call();
    await advance(1000);
    fallAsleep(8 * HOUR);
    call();
    await finish();
    expect(starts()).toEqual([0, 1000]);
  });

  test("an hour's penalty is over, also for a lane made later", async () => {
    const { api, call, starts } = mockApi({});
    api.penalty(HOUR);
    fallAsleep(8 * HOUR);
    call();
    expect(starts()).toEqual([0]);
  });
});

test('a new call wakes a lane whose timer was dropped', async () => {
  const { call, burst, starts } = probe({ interval: 100 });
  burst(2);
  const later = vi.spyOn(globalThis, 'setTimeout').mockImplementationOnce(() => {});
  await advance(100);
  burst(2);
  await advance(500);
  later.mockRestore();
  expect(starts).toEqual([0, 100]);
  call();
  await finish();
  expect(starts).toEqual([0, 100, 600, 700, 800]);
});

test('a method on Object.prototype changes nothing', async () => {
  Object.prototype.extra = () => {};
  let made = {};
  try {
    made = mockApi({ limits: [{ max: 1, per: 10 }] });
    made.call('/', { throttle: { tag: 'x', cost: { tokens: 1 } } });
    made.api.configure({ interval: 1 });
    made.api.cancel({ tag: 'y' });
  } finally {
    delete Object.prototype.extra;
  }
  expect(Object.keys(made.sent[0].init)).not.toContain('extra');
});

test("options inherited from the user's own class or object count, and are checked", async () => {
  class Options {
    get interval() {
      return 100;
    }
  }
  const { trigger } = createLimiter(new Options());
  const results = times(2, () => track(trigger()));
  const { api, call } = mockApi({}, () => sleep(10).then(reply));
  call('/', { throttle: Object.create({ tag: 'inherited' }) });
  expect(api.snapshot().lanes[0].calls[0].tag).toBe('inherited');
  expect(() => createLimiter(Object.create({ intervall: 1 }))).toThrow(/no option intervall/);
  await finish();
  expect(results.map(({ at }) => at)).toEqual([0, 100]);
});
