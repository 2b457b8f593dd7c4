import { expect, test } from 'vitest';
import { finish, never, runOnFakeTime, times } from '../limiter/testing/fake-time.js';
import { promiseRateLimit } from './index.js';

runOnFakeTime();

test.each([
  [100, undefined, [0, 100, 200, 300, 400]],
  [100, 2, [0, 0, 100, 100, 200]],
  [0, 2, [0, 0, 0, 0, 0]],
])('a delay of %i and a count of %s count starts, however long a call takes', async (delay, count, expected) => {
  const starts = [];
  const start = () => {
    starts.push(performance.now());
    return never();
  };
  const limited = promiseRateLimit(start, delay, count);
  times(5, limited);
  await finish();
  expect(starts).toEqual(expected);
});

test('it keeps this, the arguments, the result and the error', async () => {
  const account = {
    balance: 5,
    add: promiseRateLimit(
      async function (a, b) {
        return this.balance + a.valueOf() + b;
      },
      100,
      2,
    ),
  };
  await expect(account.add(1, 2)).resolves.toBe(8);
  await expect(account.add(null)).rejects.toThrow(TypeError);
});

test('bad arguments are named', () => {
  expect(() => promiseRateLimit(100)).toThrow(/promiseRateLimit takes a function/);
  expect(() => promiseRateLimit(never)).toThrow(/delay takes .* but got undefined/);
  expect(() => promiseRateLimit(never, 100, 0)).toThrow(/count takes .* but got 0/);
});
