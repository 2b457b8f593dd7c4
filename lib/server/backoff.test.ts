import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Backoff } from './backoff.js';

const RULES = { maxHold: 300_000, concurrency: Infinity, penaltyInterval: 1000 };

beforeEach(() => void vi.spyOn(Math, 'random').mockReturnValue(0));
afterEach(() => vi.restoreAllMocks());

/** One call behind a paused gate, which a test may change. */
function setUp(options) {
  const rules = { ...RULES, ...options };
  const backoff = new Backoff();
  const gate = { servedOrder: 0, servedAt: -Infinity, slept: 0, isPaused: true, wait: () => undefined };
  let order = 0;
  return {
    gate,
    reject: (at, { othersWaiting = 0, ...ending } = {}) =>
      backoff.plan({ order: ++order }, { kind: 'rejected', at, ...ending }, gate, rules, othersWaiting),
    until: (now) => backoff.wait(now, rules.maxHold)?.until,
  };
}

test.each([
  [{}, [1000, 4000, 12_000, 32_000, 64_000]],
  [{ retries: 0 }, []],
  [{ retries: 6 }, [1000, 4000, 12_000, 32_000, 64_000, 96_000]],
  [{ retries: 2, penaltyInterval: 100 }, [100, 400]],
  [{ retries: 2, penaltyInterval: 0 }, [1000, 4000]],
  [{ retries: 3, maxHold: 2000 }, [1000, 3000, 5000]],
])('with %j, a call on its own is retried at %j', (options, expected) => {
  const { reject, until } = setUp(options);
  const times = [];
  for (let now = 0; times.length < 10 && reject(now); times.push(now)) now = until(now);
  expect(times).toEqual(expected);
});

test('jitter adds up to a fifth', () => {
  Math.random.mockReturnValue(1);
  const { reject, until } = setUp();
  reject(0);
  expect(until(0)).toBe(1200);
});

const givenUp = { wait: () => ({ reason: 'server', until: 10_000, isHopeless: true }) };

test.each([
  ['stays paused', {}, undefined, 1000],
  ['is served again', { servedOrder: 2 }, undefined, 250],
  ['flows', { isPaused: false, servedAt: 0 }, undefined, 250],
  ['has never been served', { isPaused: false }, undefined, 1000],
  ['is given up', givenUp, undefined, 250],
  ['is served within Retry-After', { servedOrder: 2 }, 5000, 5000],
  ['is given up within Retry-After', givenUp, 5000, 5000],
  ['sleeps through some of a long Retry-After', { slept: 30_000 }, 100_000, 70_000],
  ['sleeps through some of a short one', { slept: 30_000 }, 60_000, 60_000],
])('the wait of a call whose route %s', (_, change, retryIn, end) => {
  const { gate, reject, until } = setUp();
  reject(0, { retryIn });
  Object.assign(gate, change);
  expect([until(0), until(end - 1), until(end)]).toEqual([end, end, undefined]);
});

test('while its route is served, the wait doubles up to 4 s', () => {
  const { gate, reject, until } = setUp();
  Object.assign(gate, { servedOrder: 100, servedAt: 0 });
  expect(Array.from({ length: 6 }, () => reject(0) && until(0))).toEqual([250, 500, 1000, 2000, 4000, 4000]);
});

test.each([
  ['competes for a route that gets through', {}, 0, 299_999, 20],
  ['has competed for maxHold', {}, 0, 300_000, 5],
  ['competes for a route that was never served', {}, -Infinity, 0, 5],
  ['competes with retries set', { retries: 2 }, 0, 0, 2],
])('of twenty 429s, the retries of a call that %s', (_, options, servedAt, at, retries) => {
  const { gate, reject } = setUp(options);
  gate.servedAt = servedAt;
  expect(Array.from({ length: 20 }, () => reject(at, { othersWaiting: 1 })).filter(Boolean)).toHaveLength(retries);
});

test.each([
  ['Retry-After is too long', {}, { retryIn: 400_000, isTooLong: true }],
  ['the route is given up', givenUp, {}],
])('no retry if %s', (_, change, ending) => {
  const { gate, reject } = setUp();
  Object.assign(gate, change);
  expect(reject(0, ending)).toBe(false);
});

test.each([
  [{}, 1, 7000],
  [{}, 0, 4000],
  [{ concurrency: 1 }, 1, 4000],
])('with %j and %i waiting, a second Retry-After in a row ends at %i', (options, othersWaiting, end) => {
  const { reject, until } = setUp(options);
  for (const at of [0, 2000]) reject(at, { retryIn: 2000, othersWaiting });
  expect(until(2000)).toBe(end);
});

test.each([
  [{}, 0],
  [{ leastWait: 700 }, 700],
  [{ concurrency: 1 }, 1000],
  [{ concurrency: 1, maxHold: 400 }, 400],
])('with %j, the whole route waits %i ms', (options, wait) => {
  expect(new Backoff().routeWait({ ...RULES, ...options })).toBe(wait);
});
