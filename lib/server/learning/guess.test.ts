import { expect, test } from 'vitest';
import { WindowGuess } from './guess.js';

function call(guess, kind, sentAt) {
  const attempt = { sentAt };
  const isTest = guess.onSend(attempt);
  guess.onResult(attempt, { kind, at: sentAt + 2 });
  return isTest;
}

/** The guess after three windows of steady calls, at four times what a sliding window allows. */
function guessAt(max, per) {
  const guess = new WindowGuess([]);
  const served = [];
  for (let now = 0; now < 3 * per; now += per / max / 4) {
    const hasRoom = (served.at(-max) ?? -Infinity) + per <= now;
    if (hasRoom) served.push(now);
    call(guess, hasRoom ? 'served' : 'rate-limited', now);
  }
  return guess;
}

/** Ten calls fill a second. Two rounds of 429s, with ten successes between them, agree on that. */
function pacing() {
  const times = Array.from({ length: 10 }, (_, index) => 50 * index);
  const guess = new WindowGuess(times);
  call(guess, 'rate-limited', 900);
  for (const at of times) call(guess, 'served', 1000 + at);
  call(guess, 'rate-limited', 1900);
  return guess;
}

/** Sends `width` calls together, of which those over `cap` get 429s. Responses come in reverse order. */
function burst(guess, sentAt, width, cap) {
  const attempts = Array.from({ length: width }, () => ({ sentAt }));
  for (const attempt of attempts) guess.onSend(attempt);
  for (const attempt of attempts.slice(cap)) guess.onResult(attempt, { kind: 'rate-limited', at: sentAt + 2 });
  for (const attempt of attempts.slice(0, cap).reverse()) guess.onResult(attempt, { kind: 'served', at: sentAt + 20 });
}

/** How many calls it lets go together. */
function widthOf(guess, sentAt) {
  let width = 0;
  for (; width < 100 && guess.roomAt <= sentAt; width++) guess.onSend({ sentAt });
  return width;
}

test.each([
  [5, 1000],
  [10, 2000],
  [20, 10_000],
  [30, 60_000],
])('finds %i calls in %i ms', (max, per) => {
  expect(guessAt(max, per).describe(3 * per)).toMatchObject({ max, per });
});

test.each(['served', 'rate-limited', 'failed'])('one round of 429s and a %s call from it make no guess', (kind) => {
  const guess = new WindowGuess([0, 100, 200, 300, 400]);
  const attempts = [{ sentAt: 900 }, { sentAt: 900 }];
  for (const attempt of attempts) guess.onSend(attempt);
  guess.onResult(attempts[0], { kind: 'rate-limited', at: 902 });
  guess.onResult(attempts[1], { kind, at: 902 });
  expect([guess.describe(902), guess.roomAt]).toEqual([undefined, 0]);
});

test('two rounds that agree make calls wait until the oldest leaves the window, plus half a round trip', () => {
  const guess = pacing();
  expect([guess.describe(1902), guess.roomAt]).toEqual([{ max: 10, per: 1000, remaining: 0 }, 2001]);
});

test('a rate-limited test keeps the guess, and the next comes twice as late', () => {
  const guess = pacing();
  const gaps = [1910, 1920, 1930].map((at) => {
    expect(call(guess, 'rate-limited', at)).toBe(true);
    return guess.testAt - (at + 2);
  });
  expect([gaps[1] / gaps[0], gaps[2] / gaps[1], guess.roomAt]).toEqual([2, 2, 2001]);
});

test('a served test refutes the guess, and a 429 brings it back', () => {
  const guess = pacing();
  expect([call(guess, 'served', 1950), guess.roomAt]).toEqual([true, 0]);
  call(guess, 'rate-limited', 1960);
  expect([guess.describe(1962), guess.roomAt]).toEqual([{ max: 11, per: 1000, remaining: 0 }, 2001]);
});

test('a 429 at a count that disagrees leaves no guess', () => {
  const guess = pacing();
  for (let at = 1950; at < 2000; at += 2) call(guess, 'served', at);
  call(guess, 'rate-limited', 2000);
  expect([guess.describe(2002), guess.roomAt]).toEqual([undefined, 0]);
});

test.each([
  ['is found', [4, 4], 4],
  ['delays no call once a test is served beside the rest', [4, 4, 5], 100],
])('a cap on calls in flight %s', (_, caps, width) => {
  const guess = new WindowGuess([]);
  for (const [round, cap] of caps.entries()) burst(guess, 30 * round, 5, cap);
  expect([guess.describe(100), widthOf(guess, 100)]).toEqual([undefined, width]);
});

test('calls from long before the longest window are forgotten', () => {
  const guess = pacing();
  const remainingThen = () => guess.describe(1902).remaining;
  expect(remainingThen()).toBe(0);
  // Lost calls enter the log and leave the guess alone.
  for (let at = 10_000; at < 700_000; at += 10_000) call(guess, 'failed', at);
  expect(remainingThen()).toBe(10);
});
