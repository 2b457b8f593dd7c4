import { expect, test } from 'vitest';
import { Quota } from './quota.js';

const MAX_HOLD = 60_000;
const count = (remaining, more) => ({ name: '', max: 10, remaining, resetIn: 5000, basis: 'told', ...more });

/** Sends a call, and returns the function that ends it. */
function send(quota, sentAt) {
  const attempt = { route: 'GET /a', sentAt };
  quota.onSend(attempt);
  return (at, reading, more) => quota.onResult(attempt, { kind: 'served', at, reading, ...more });
}

/** A quota whose first response came at 100 ms. */
function heard(reading, result) {
  const quota = new Quota(reading);
  send(quota, 0)(100, reading, result);
  return quota;
}

/** How many calls go at `now`, and what the next waits for. */
function fill(quota, now) {
  let sent = 0;
  for (; sent < 100 && !quota.wait({}, now, MAX_HOLD); sent++) send(quota, now);
  const wait = quota.wait({}, now, MAX_HOLD);
  return [sent, wait?.reason, wait?.until];
}

const rateLimited = { kind: 'rate-limited' };
const cached = { hints: { mayBeStale: true } };
const PROBING = [1, 'pace', 1100];

test.each([
  ['some remain', count(3), {}, [3, 'pace', 5100]],
  ['none remain', count(0), {}, [0, 'server', 5100]],
  ['Retry-After differs from the reset', count(0), { ...rateLimited, retryIn: 2000 }, [0, 'server', 2100]],
  ['the reset is guessed', count(0, { basis: 'guessed' }), {}, PROBING],
  ['a 429 has a guessed reset', count(0, { basis: 'guessed' }), rateLimited, PROBING],
  ['the reset is only likely', count(0, { basis: 'likely' }), {}, PROBING],
  ['a 429 has a likely reset', count(0, { basis: 'likely' }), rateLimited, [0, 'server', 5100]],
  ['there is no reset', count(0, { resetIn: undefined }), {}, PROBING],
  ['the reset is past maxHold', count(0, { resetIn: 61_000 }), {}, PROBING],
  ['a 429 bears that out', count(0, { resetIn: 61_000 }), rateLimited, [0, 'server', 61_100]],
  ['it may come from a cache', count(0), cached, PROBING],
])('the calls that go after a response, if %s', (_, reading, result, expected) => {
  expect(fill(heard(reading, result), 100)).toEqual(expected);
});

test.each([
  ['likely', 'likely', [0, 'server', 5200]],
  ['guessed', 'told', [1, 'pace', 1200]],
])('a count that falls to 0, with a %s and then a %s reset', (first, second, expected) => {
  const quota = heard(count(1, { basis: first }));
  send(quota, 100)(200, count(0, { basis: second }));
  expect(fill(quota, 200)).toEqual(expected);
});

test('at the reset, one call goes as a probe', () => {
  const quota = heard(count(0));
  expect([...fill(quota, 5099), ...fill(quota, 5100)]).toEqual([0, 'server', 5100, 1, 'pace', 6100]);
});

test.each([
  ['some', 4, 5200, [4, 'pace', 10_200]],
  ['none', 0, 5200, [0, 'server', 10_200]],
  ['all, so the next reset brings all back', 9, 10_200, [10, 'pace', 11_200]],
])('the response after the reset finds %s', (_, remaining, now, expected) => {
  const quota = heard(count(0));
  send(quota, 5100)(5200, count(remaining));
  expect(fill(quota, now)).toEqual(expected);
});

test('a response that was overtaken does not raise the count', () => {
  const quota = heard(count(5));
  const [first, second] = [send(quota, 100), send(quota, 100)];
  second(200, count(3));
  first(210, count(4));
  expect(fill(quota, 210)).toEqual([3, 'pace', 5200]);
});

test.each([
  [3, 2],
  [1, 1],
])('a lost call leaves %i at %i, as only the server spends the last', (before, left) => {
  const quota = heard(count(before));
  send(quota, 100)(200, undefined, { kind: 'failed' });
  expect(fill(quota, 200)[0]).toBe(left);
});

test.each([
  [300, undefined],
  [301, 5100],
])('with 300 tokens left, a call for %i waits until %s', (tokens, until) => {
  const quota = heard(count(300, { unit: 'tokens', max: 1000 }));
  expect(quota.wait({ units: { tokens } }, 100, MAX_HOLD)?.until).toBe(until);
});

test('sleep shortens a long wait', () => {
  const quota = heard(count(0, { resetIn: 100_000 }), rateLimited);
  quota.countSleep(30_000, 100);
  expect(fill(quota, 100)).toEqual([0, 'server', 70_100]);
});

test('it is described until its reset', () => {
  const quota = heard(count(3));
  expect(quota.describe(5099)).toEqual({ name: '', max: 10, per: null, remaining: 3, resetAt: 5100 });
  expect(quota.describe(5100)).toBeUndefined();
});

test.each([
  [2, [9, 'pace', 5100]],
  [6, [9, 'pace', 1100]],
])('the calls that go after %i more responses find the count untouched', (responses, expected) => {
  const quota = heard(count(9));
  for (let response = 0; response < responses; response++) send(quota, 100)(100, count(9));
  expect(fill(quota, 100)).toEqual(expected);
});
