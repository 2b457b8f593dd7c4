import { expect, test } from 'vitest';
import { WindowGuess } from './guess.js';
import { LearningGate } from './learning-gate.js';

const MAX_HOLD = 600_000;

/** A gate with a fixed guess, after 429s at time 0 with these waits. */
function gateAfter(waits, roomAt = 0, testAt = 0) {
  const times = { roomAt: { value: roomAt }, testAt: { value: testAt } };
  const guess = Object.assign(Object.create(WindowGuess.prototype, times), { onSend: () => false, onResult() {} });
  const gate = new LearningGate('GET /a', { servedAt: -Infinity, resumed: { servedAt: -Infinity } }, guess);
  for (const [index, retryIn] of waits.entries()) {
    const attempt = { order: index + 1, sentAt: 0 };
    gate.onSend(attempt);
    gate.onResult(attempt, { kind: 'rate-limited', at: 0, retryIn });
  }
  return gate;
}

test.each([
  ['has no room', [], 700, 900, 'pace', 700],
  ['is due a test', [], 900, 700, 'pace', 700],
  ['foresaw the 429s', [0, 0], 700, 900, 'server', 700],
  ['has room within Retry-After', [5000], 700, 900, 'server', 5000],
])('a guess that %s', (_, waits, roomAt, testAt, reason, until) => {
  expect(gateAfter(waits, roomAt, testAt).wait(undefined, 0, MAX_HOLD)).toMatchObject({ reason, until });
});

test.each([
  [true, 400],
  [false, 1000],
])('with a guess that has room in 400 ms, a backoff that is free (%s) lasts %i ms', (isFreeBackoff, end) => {
  const wait = gateAfter([0], 400).retryWait(1, 0, { least: 250, usual: 1000, isFreeBackoff });
  expect(wait.wait(0, MAX_HOLD).until).toBe(end);
});

test.each([
  [60_000, 60_000],
  [100_000, 70_000],
])('30 s of sleep leave a Retry-After of %i ms at %i, for the route and for its call', (retryIn, until) => {
  const gate = gateAfter([retryIn]);
  const own = gate.retryWait(1, 0, { least: retryIn, usual: retryIn });
  gate.countSleep(30_000, 0);
  expect([gate.wait(undefined, 0, MAX_HOLD).until, own.wait(0, MAX_HOLD).until]).toEqual([until, until]);
});
