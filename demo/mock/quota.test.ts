import { expect, test } from 'vitest';
import { admit, bucketQuota, fixedQuota, leastTime } from './quota.js';

const limit = { max: 2, per: 1000 };

test('the window slides: a slot frees exactly `per` after the call that took it', () => {
  const accepted = [];
  const verdicts = [0, 600, 999, 1000, 1599, 1600].map((now) => admit(accepted, limit, now).allowed);
  expect(verdicts).toEqual([true, true, false, true, false, true]);
});

test('a verdict says what remains and when a slot frees', () => {
  const accepted = [];
  expect([0, 300, 400].map((now) => admit(accepted, limit, now))).toEqual([
    { allowed: true, remaining: 1, resetIn: 1000 },
    { allowed: true, remaining: 0, resetIn: 700 },
    { allowed: false, remaining: 0, resetIn: 600 },
  ]);
});

test('after the limit is lowered, the wait lasts until a call would be accepted', () => {
  expect(admit([0, 100, 200, 300], limit, 400)).toEqual({ allowed: false, remaining: 0, resetIn: 800 });
});

function play(makeQuota, limit, times) {
  let now = 0;
  const quota = makeQuota(() => now);
  return times.map((time) => {
    now = time;
    return Object.values(quota(limit));
  });
}

test('a fixed window gives every slot back at its end', () => {
  expect(play(fixedQuota, limit, [0, 900, 999, 1000, 1000, 1001])).toEqual([
    [true, 1, 1000],
    [true, 0, 100],
    [false, 0, 1],
    [true, 1, 1000],
    [true, 0, 1000],
    [false, 0, 999],
  ]);
});

test('a bucket refills a token at a time, up to its size', () => {
  expect(play(bucketQuota, { max: 1, per: 1000, burst: 2 }, [0, 0, 250, 1000, 60_000])).toEqual([
    [true, 1, 1000],
    [true, 0, 1000],
    [false, 0, 750],
    [true, 0, 1000],
    [true, 1, 1000],
  ]);
});

test.each([
  ['window', fixedQuota, { max: 3, per: 1000 }],
  ['bucket', bucketQuota, { max: 4, per: 1000, burst: 3 }],
])('the least time is when a %s serves the last call of a client that never stops trying', (_, makeQuota, limit) => {
  const times = Array.from({ length: 200 }, (_, index) => 250 * Math.floor(index / 5));
  const verdicts = play(makeQuota, limit, times);
  const served = times.filter((_, index) => verdicts[index][0]);
  expect(served.map((_, index) => leastTime(limit, index + 1))).toEqual(served);
});
