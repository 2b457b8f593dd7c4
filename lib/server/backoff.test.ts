import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Backoff } from './backoff.js';

const RULES = { maxHold: 300_000, concurrency: Infinity, penaltyInterval: 1000 };
const ALONE = { at: 0, servedAt: -Infinity, wasPassed: false, hasRivals: false };
const PASSED = { servedAt: 0, wasPassed: true };
const RIVALS = { servedAt: 0, hasRivals: true };

beforeEach(() => void vi.spyOn(Math, 'random').mockReturnValue(0));
afterEach(() => vi.restoreAllMocks());

/** One call's delays after these 429s, up to the first that leaves it no retry. */
function delaysAfter(contexts, options) {
  const backoff = new Backoff();
  const delays = contexts.map((context) => backoff.next({ ...ALONE, ...context }, { ...RULES, ...options }));
  return delays.slice(0, delays.includes(undefined) ? delays.indexOf(undefined) : undefined);
}

const many = (context, count = 20) => Array(count).fill(context);
const usual = (delays) => delays.map((delay) => delay.usual);

test.each([
  [{}, [1000, 3000, 8000, 20_000, 32_000]],
  [{ retries: 0 }, []],
  [{ retries: 6 }, [1000, 3000, 8000, 20_000, 32_000, 32_000]],
  [{ retries: 2, penaltyInterval: 100 }, [100, 300]],
  [{ retries: 2, penaltyInterval: 0 }, [1000, 3000]],
  [{ retries: 3, maxHold: 2000 }, [1000, 2000, 2000]],
])('with %j, a call on its own waits %j', (options, expected) => {
  expect(usual(delaysAfter(many({}), options))).toEqual(expected);
});

test('jitter adds up to a fifth', () => {
  Math.random.mockReturnValue(1);
  expect(usual(delaysAfter([{}]))).toEqual([1200]);
});

test.each([
  [500, [500, 3000, 8000]],
  [5000, [5000, 5000, 8000]],
])('with a Retry-After of %i ms each time, it waits %j, and never less than it was told', (retryIn, expected) => {
  expect(delaysAfter(many({ retryIn }, 3))).toEqual(expected.map((wait) => ({ least: retryIn, usual: wait })));
});

test('the wait that a success on its route leaves it doubles up to 4 s', () => {
  expect(delaysAfter(many(RIVALS, 6)).map(({ least }) => least)).toEqual([250, 500, 1000, 2000, 4000, 4000]);
});

test.each([
  [{}, [1000, 3000, 1000, 3000]],
  [{ retries: 5 }, [1000, 3000, 8000, 20_000]],
])('with %j, being passed at its third 429 gives %j', (options, expected) => {
  expect(usual(delaysAfter([{}, {}, PASSED, {}], options))).toEqual(expected);
});

test.each([
  ['has rivals for a route that gets through', many({ ...RIVALS, at: 299_999 }), {}, 20],
  ['has had rivals for maxHold', many({ ...RIVALS, at: 300_000 }), {}, 5],
  ['has rivals for a route that was never served', many({ hasRivals: true }), {}, 5],
  ['has rivals, with retries set', many(RIVALS), { retries: 2 }, 2],
  ['has rivals that wait for it', many(RIVALS), { concurrency: 1 }, 5],
  ['is passed at every fourth', many([{}, {}, {}, PASSED], 5).flat(), {}, 20],
])('of twenty 429s, the retries of a call that %s', (_, contexts, options, retries) => {
  expect(delaysAfter(contexts, options)).toHaveLength(retries);
});
