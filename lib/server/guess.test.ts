import { expect, test } from 'vitest';
import { WindowGuess } from './guess.js';

function call(guess, kind, sentAt) {
  const attempt = { sentAt };
  const isTest = guess.depart(attempt);
  guess.land(attempt, { kind, at: sentAt + 2 });
  return isTest;
}

/** The guess after three windows of steady calls, at four times what a sliding window allows. */
function guessAt(max, per) {
  const guess = new WindowGuess([]);
  const served = [];
  for (let now = 0; now < 3 * per; now += per / max / 4) {
    const hasRoom = (served.at(-max) ?? -Infinity) + per <= now;
    if (hasRoom) served.push(now);
    call(guess, hasRoom ? 'served' : 'rejected', now);
  }
  return guess;
}

/** Ten calls fill a second. Two rounds of 429s, with ten successes between them, agree on that. */
function holding() {
  const times = Array.from({ length: 10 }, (_, index) => 50 * index);
  const guess = new WindowGuess(times);
  call(guess, 'rejected', 900);
  for (const at of times) call(guess, 'served', 1000 + at);
  call(guess, 'rejected', 1900);
  return guess;
}

/** Sends `width` calls together, of which those over `cap` are rejected. The last is answered first. */
function burst(guess, sentAt, width, cap) {
  const attempts = Array.from({ length: width }, () => ({ sentAt }));
  for (const attempt of attempts) guess.depart(attempt);
  for (const attempt of attempts.slice(cap)) guess.land(attempt, { kind: 'rejected', at: sentAt + 2 });
  for (const attempt of attempts.slice(0, cap).reverse()) guess.land(attempt, { kind: 'served', at: sentAt + 20 });
}

/** How many calls it lets go together. */
function widthOf(guess, sentAt) {
  let width = 0;
  for (; width < 100 && guess.roomAt <= sentAt; width++) guess.depart({ sentAt });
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

test.each(['served', 'rejected', 'lost'])('one round of 429s and a %s call from it make no guess', (kind) => {
  const guess = new WindowGuess([0, 100, 200, 300, 400]);
  const attempts = [{ sentAt: 900 }, { sentAt: 900 }];
  for (const attempt of attempts) guess.depart(attempt);
  guess.land(attempts[0], { kind: 'rejected', at: 902 });
  guess.land(attempts[1], { kind, at: 902 });
  expect([guess.describe(902), guess.roomAt]).toEqual([undefined, 0]);
});

test('two rounds that agree hold calls until the oldest leaves the window, plus half a round trip', () => {
  const guess = holding();
  expect([guess.describe(1902), guess.roomAt]).toEqual([{ max: 10, per: 1000, remaining: 0 }, 2001]);
});

test('a rejected test keeps the guess, and the next comes twice as late', () => {
  const guess = holding();
  const gaps = [1910, 1920, 1930].map((at) => {
    expect(call(guess, 'rejected', at)).toBe(true);
    return guess.testAt - (at + 2);
  });
  expect([gaps[1] / gaps[0], gaps[2] / gaps[1], guess.roomAt]).toEqual([2, 2, 2001]);
});

test('a served test refutes the guess, and a 429 brings it back', () => {
  const guess = holding();
  expect([call(guess, 'served', 1950), guess.roomAt]).toEqual([true, 0]);
  call(guess, 'rejected', 1960);
  expect([guess.describe(1962), guess.roomAt]).toEqual([{ max: 11, per: 1000, remaining: 0 }, 2001]);
});

test('a 429 at a count that disagrees leaves no guess', () => {
  const guess = holding();
  for (let at = 1950; at < 2000; at += 2) call(guess, 'served', at);
  call(guess, 'rejected', 2000);
  expect([guess.describe(2002), guess.roomAt]).toEqual([undefined, 0]);
});

test.each([
  ['is found', [4, 4], 4],
  ['holds nothing back once a test is served beside the rest', [4, 4, 5], 100],
])('a cap on calls in flight %s', (_, caps, width) => {
  const guess = new WindowGuess([]);
  for (const [round, cap] of caps.entries()) burst(guess, 30 * round, 5, cap);
  expect([guess.describe(100), widthOf(guess, 100)]).toEqual([undefined, width]);
});

test('calls from long before the longest window are forgotten', () => {
  const guess = holding();
  const remainingThen = () => guess.describe(1902).remaining;
  expect(remainingThen()).toBe(0);
  // Lost calls enter the log and leave the guess alone.
  for (let at = 10_000; at < 700_000; at += 10_000) call(guess, 'lost', at);
  expect(remainingThen()).toBe(10);
});
