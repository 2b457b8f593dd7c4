import { expect, test } from 'vitest';
import { SlowStart } from './slow-start.js';

/** Sends as many calls as may go at `now`. */
function fill(slowStart, now, most = 1000) {
  const attempts = [];
  while (attempts.length < most && !slowStart.wait(undefined, now)) {
    attempts.push({ sentAt: now });
    slowStart.onSend(attempts.at(-1));
  }
  return attempts;
}

function answer(slowStart, attempts, kind) {
  for (const attempt of attempts) slowStart.onResult(attempt, { kind, at: attempt.sentAt + 1 });
}

test.each([
  ['no answer', 0, 'served', 999, 0],
  ['a second with no answer', 0, 'served', 1000, 24],
  ['one success', 1, 'served', 10, 19],
  ['six successes', 6, 'served', 10, 24],
  ['six 429s', 6, 'rate-limited', 10, 0],
  ['six 429s and a second', 6, 'rate-limited', 1000, 6],
  ['six network errors', 6, 'failed', 10, 6],
])('six calls go at first, and after %s', (_, answers, kind, now, more) => {
  const slowStart = new SlowStart();
  const first = fill(slowStart, 0);
  answer(slowStart, first.slice(0, answers), kind);
  expect([first.length, fill(slowStart, now).length]).toEqual([6, more]);
});

test('a call waits until the oldest is a second old', () => {
  const slowStart = new SlowStart();
  fill(slowStart, 100, 1);
  fill(slowStart, 300);
  expect(slowStart.wait(undefined, 300)).toMatchObject({ reason: 'opening', until: 1100 });
});

test.each([
  ['in full', 24, 26],
  ['by one call at a time', 1, 24],
])('the width after 50 successes, when it is used %s', (_, most, width) => {
  const slowStart = new SlowStart();
  const flying = [];
  for (let count = 0; count < 50; count++) {
    flying.push(...fill(slowStart, 0, most));
    answer(slowStart, [flying.shift()], 'served');
  }
  expect(flying.length + fill(slowStart, 0).length).toBe(width);
});

test.each([
  ['served whole goes at once', 'served', 40],
  ['that met a 429 is spread', 'rate-limited', 25],
])('a batch of 40 %s the next time', (_, lastKind, width) => {
  const slowStart = new SlowStart();
  for (let count = 0; count < 40; count++) slowStart.join();
  const flying = [];
  for (let left = 40; left > 0; left--) {
    flying.push(...fill(slowStart, 0, left - flying.length));
    answer(slowStart, [flying.shift()], left > 1 ? 'served' : lastKind);
  }
  expect(fill(slowStart, 10)).toHaveLength(width);
});

test('only calls deep in a batch must wait, and a batch ends when the program yields', async () => {
  const slowStart = new SlowStart();
  const firstToWait = () => Array.from({ length: 30 }, () => slowStart.join()).indexOf(true);
  expect(firstToWait()).toBe(6);
  answer(slowStart, fill(slowStart, 0), 'served');
  await Promise.resolve();
  expect(firstToWait()).toBe(24);
});
