import { describe, expect, test } from 'vitest';
import { fixedWindow, mockApi, ORIGIN, reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, recordEvents, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { memoryServer } from '../../stores/testing/memory-server.js';
import { simulate } from './simulate.js';

runOnFakeTime();

const near = (options, respond) => mockApi(options, respond, () => 20);
const retriesIn = (events) => events.filter(({ type }) => type === 'retry');

test.each([true, false])('with headers: %s, calls keep to the limit and no 429 is sent', async (hasHeaders) => {
  const { api, burst, starts } = near();
  const events = recordEvents(api);
  simulate(api, ORIGIN, { max: 10, per: 2000, hasHeaders });
  const results = burst(30);
  await finish();
  expect(results.map(({ value }) => value.status)).toEqual(Array(30).fill(200));
  expect([starts().length, starts()[10] >= 2000, starts()[20] >= 4000]).toEqual([30, true, true]);
  const marks = retriesIn(events).map(({ rateLimit }) => rateLimit.headers['x-ratelimit-simulated']);
  expect([...new Set(marks)]).toEqual(hasHeaders ? [] : ['true']);
});

test('the next call alone can be given a 429', async () => {
  const { api, call, sent } = near({ retries: 0 });
  simulate(api, ORIGIN, 'next');
  const results = [call('/a'), call('/b')];
  await finish();
  expect([results.map(({ value }) => value.status), sent.length]).toEqual([[429, 200], 1]);
});

test.each([true, false])('at its end the calls go, and nothing is left of it (headers: %s)', async (hasHeaders) => {
  const { api, burst } = near();
  const stop = simulate(api, ORIGIN, { max: 2, per: 60_000, hasHeaders });
  const results = burst(12);
  await advance(5000);
  stop();
  await advance(60);
  expect(results.map(({ value }) => value?.status)).toEqual(Array(12).fill(200));
  expect(api.snapshot().lanes).toEqual([]);
});

test.each(['before', 'during'])('a real Retry-After from %s a trial is still obeyed', async (when) => {
  const { api, call, starts } = near({ retries: 0 }, (_, index) => reply(index ? 200 : 429, { 'retry-after': '9' }));
  const begin = () => simulate(api, ORIGIN, { max: 99, per: 1000, hasHeaders: false });
  const stop = when === 'during' && begin();
  call();
  await advance(100);
  (stop || begin)();
  call();
  await finish();
  expect(starts()).toEqual([0, 9020]);
});

test('a real quota stays in the snapshot during a trial', async () => {
  const { api, call } = near({}, () => reply(200, { ratelimit: '"real";r=0;t=30' }));
  call();
  await advance(100);
  const [before] = api.snapshot().lanes;
  simulate(api, ORIGIN, { max: 5, per: 1000, hasHeaders: false });
  expect(before.announced).toMatchObject([{ name: 'real', remaining: 0 }]);
  expect(api.snapshot().lanes[0]).toMatchObject({ announced: before.announced, routes: before.routes });
});

test.each([
  ['a window', { max: 6, per: 60_000 }, {}],
  ['a bucket', { max: 1, per: 60_000, burst: 6 }, { maxTransit: 0 }],
])('simulated 429s take no slot of %s', async (_, limit, options) => {
  const { api, burst, starts } = near({ limits: [limit], ...options });
  const stop = simulate(api, ORIGIN, { max: 2, per: 60_000, hasHeaders: false });
  burst(7);
  await advance(5000);
  stop();
  await advance(100);
  expect(starts()).toEqual([0, 0, 5000, 5000, 5000, 5000]);
  await finish();
  expect(starts()[6]).toBeGreaterThanOrEqual(60_000);
});

test('merged reads wait no more after a trial', async () => {
  const { api, call, starts } = near({ dedupe: true, key: () => ORIGIN, limits: [{ max: 2, per: 60_000 }] });
  const stop = simulate(api, ORIGIN, { max: 1, per: 60_000, hasHeaders: true });
  const results = ['/1', '/2', '/2'].map((path) => call(path));
  await advance(5000);
  stop();
  await advance(100);
  expect([starts(), results.map(({ value }) => value?.status)]).toEqual([
    [0, 5000],
    [200, 200, 200],
  ]);
});

test('simulated 429s take no slot from another client of a store', async () => {
  const server = memoryServer();
  const [here, other] = [1, 2].map(() => near({ limits: [{ max: 6, per: 60_000 }], store: server.store() }));
  simulate(here.api, ORIGIN, { max: 2, per: 60_000, hasHeaders: true });
  here.burst(6);
  await advance(5000);
  other.burst(6);
  await advance(5000);
  expect([here.sent.length, other.sent.length]).toEqual([2, 4]);
});

test.each([false, true])('simulated 429s keep to the interval (store: %s)', async (isShared) => {
  const { api, burst, starts } = near({
    interval: 1000,
    retries: 0,
    store: isShared ? memoryServer().store() : undefined,
  });
  simulate(api, ORIGIN, 'next');
  burst(2);
  await finish();
  expect(starts().map((at) => Math.round(at / 1000))).toEqual([1]);
});

const realHeaders = {
  RateLimit: (left, seconds) => ({ ratelimit: `"real";r=${left};t=${seconds}` }),
  'draft 7': (left, seconds) => ({ ratelimit: `limit=6, remaining=${left}, reset=${seconds}` }),
  'X-RateLimit': (left, seconds) => ({ 'x-ratelimit-remaining': left, 'x-ratelimit-reset-after': seconds }),
};

describe.each(Object.keys(realHeaders))('a real quota in %s headers', (family) => {
  test.each([
    { when: 'spent', max: 99, stopAfter: 1000 },
    { when: 'partly spent', max: 2, stopAfter: 1000 },
    { when: 'in flight', max: 99, stopAfter: 5 },
  ])('outlasts a trial that ends while it is $when', async ({ max, stopAfter }) => {
    for (const hasHeaders of [true, false]) {
      const { api, call, burst, sent } = near({}, fixedWindow(6, 30_000, realHeaders[family]));
      call('/0');
      await advance(100);
      const stop = simulate(api, ORIGIN, { max, per: 60_000, hasHeaders });
      burst(11);
      await advance(stopAfter);
      stop();
      await advance(2000);
      expect([sent.length, api.snapshot().lanes[0].announced.length]).toEqual([6, 1]);
      await finish();
      expect(sent.map(({ response }) => response.status)).toEqual(Array(12).fill(200));
    }
  });

  test('outlasts a trial with the same counts', async () => {
    const { api, burst, refusals } = near({}, fixedWindow(6, 30_000, realHeaders[family]));
    const stop = simulate(api, ORIGIN, { max: 6, per: 5000, hasHeaders: true });
    burst(13);
    await advance(1000);
    const names = api.snapshot().lanes[0].announced.map(({ name }) => name);
    stop();
    await finish();
    expect([names.length, names.includes('simulated'), refusals()]).toEqual([2, true, 0]);
  });
});
