import { expect, test } from 'vitest';
import { RetryWait } from './retry-wait.js';

const BACKOFF = { least: 250, usual: 1000 };
const told = (wait) => ({ least: wait, usual: wait });
const givenUp = { isGivenUp: () => true };

test.each([
  ['stays paused', {}, BACKOFF, 1000],
  ['serves an earlier call', { servedOrder: 4 }, BACKOFF, 1000],
  ['serves a later call', { servedOrder: 6 }, BACKOFF, 250],
  ['is given up', givenUp, BACKOFF, 250],
  ['serves a later call within Retry-After', { servedOrder: 6 }, told(5000), 5000],
  ['is given up within Retry-After', givenUp, told(5000), 5000],
])('the wait of a call whose route %s', (_, change, delay, end) => {
  const gate = { servedOrder: 0, isGivenUp: () => false };
  const wait = new RetryWait(gate, 5, 0, delay);
  Object.assign(gate, change);
  expect([0, end - 1, end].map((now) => wait.wait(now, 300_000)?.until)).toEqual([end, end, undefined]);
});
