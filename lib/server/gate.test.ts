import { expect, test } from 'vitest';
import { Gate } from './gate.js';

/** So long that no route is given up, unless a test passes its own. */
const MAX_HOLD = 600_000;
let order = 0;

/** Sends a call, and returns the function that ends it. */
function send(gate, sentAt) {
  const attempt = { order: ++order, sentAt };
  gate.onSend(attempt);
  return (kind, at, retryIn) => gate.onResult(attempt, { kind, at, retryIn });
}

/** A gate after calls that went one by one, each `[kind, at, retryIn]` and answered at once. */
function gateAfter(calls, resumed = { servedAt: -Infinity }) {
  const gate = new Gate('GET /a', { servedAt: -Infinity, resumed });
  for (const [kind, at, retryIn] of calls) send(gate, at)(kind, at, retryIn);
  return gate;
}

function waitOf(gate, now) {
  const wait = gate.wait(undefined, now, MAX_HOLD);
  return wait && `${wait.reason} until ${wait.until}`;
}

const limited = (at, retryIn) => ['rate-limited', at, retryIn];
const ok = (at) => ['served', at];
const successes = (count) => Array(count).fill(ok(0));

test.each([
  ['one 429', [limited(0)], false, undefined],
  ['a 429 with Retry-After', [limited(100, 5000)], true, 'server until 5100'],
  ['two 429s in a row', [limited(0), limited(100)], true, 'server until 350'],
  ['two 429s around a success', [limited(0), ok(50), limited(100)], false, undefined],
  ['a served probe', [limited(0), limited(100), ok(350)], false, undefined],
  ['a failed probe', [limited(0), limited(100), ['failed', 350]], true, undefined],
  ['a success after Retry-After', [limited(0, 5000), ok(5000)], false, undefined],
  ['a second Retry-After', [limited(0, 5000), limited(5000, 100)], true, 'server until 5100'],
])('after %s', (_, calls, isPaused, wait) => {
  const gate = gateAfter(calls);
  expect([gate.isPaused, waitOf(gate, calls.at(-1)[1])]).toEqual([isPaused, wait]);
});

test('a call that was sent before the 429s does not end the pause', () => {
  const gate = gateAfter([]);
  const [early, ...late] = [0, 0, 0].map((at) => send(gate, at));
  for (const end of late) end('rate-limited', 100);
  early('served', 110);
  expect(waitOf(gate, 110)).toBe('server until 350');
});

// A pause outlasts its cause by 30% at most, but probes are at least 250 ms and at most a minute apart.
test.each([
  [500, 750],
  [1000, 1300],
  [10_000, 13_000],
  [300_000, 360_000],
])('a pause that is %i ms old probes at %i', (age, probeAt) => {
  const gate = gateAfter([limited(0)]);
  send(gate, 0)('rate-limited', age);
  expect([waitOf(gate, probeAt - 1), waitOf(gate, probeAt)]).toEqual([`server until ${probeAt}`, undefined]);
});

test('time in which no call wanted to go does not lengthen the gaps', () => {
  expect(waitOf(gateAfter([limited(0), limited(0), limited(10_000)]), 10_000)).toBe('server until 10250');
});

test('a probe goes alone for a second, whatever passes are left', () => {
  const gate = gateAfter([...successes(12), limited(0), limited(0)]);
  send(gate, 250);
  expect([waitOf(gate, 250), waitOf(gate, 1250)]).toEqual(['pace until 1250', undefined]);
});

test('nothing but 429s for maxHold gives the route up, until a later probe is served', () => {
  const gate = gateAfter([limited(0), limited(0)]);
  const probes = [];
  let wait = gate.wait(undefined, 0, 1000);
  while (!wait.isHopeless && probes.length < 10) {
    probes.push(wait.until);
    send(gate, wait.until)('rate-limited', wait.until);
    wait = gate.wait(undefined, wait.until, 1000);
  }
  // The last probe is as late as a call may wait, and the next comes 10 s after it.
  expect([probes.at(-1), wait.until]).toEqual([999, 10_999]);
  expect(gate.wait(undefined, 10_999, 1000)).toBeUndefined();
  send(gate, 10_999)('served', 11_000);
  expect([gate.isPaused, gate.wait(undefined, 11_000, 1000)]).toEqual([false, undefined]);
});

test.each([
  [-Infinity, true],
  [500, false],
])('429s for maxHold, where another route resumed at %d, give the route up: %s', (servedAt, isGivenUp) => {
  const gate = gateAfter([limited(0), limited(0)], { servedAt });
  send(gate, 0)('rate-limited', 1000);
  expect(gate.isGivenUp(1000, 1000)).toBe(isGivenUp);
});

test.each([
  ['nothing', [], 1],
  ['a success', successes(1), 2],
  ['five successes that each took a pass', successes(5), 6],
  ['many successes', successes(100), 24],
  // Half of the 23 passes that the rate-limited call left.
  ['many successes and a 429', [...successes(100), limited(0)], Math.floor(23 / 2)],
])('the calls that go at once after %s', (_, calls, width) => {
  const gate = gateAfter(calls);
  let sent = 0;
  for (; sent < 100 && !waitOf(gate, 0); sent++) send(gate, 0);
  expect([sent, waitOf(gate, 0)]).toEqual([width, 'pace until 1000']);
});

test.each([
  [1, 60, 'server until 5100'],
  [2, 60, undefined],
  [2, 40, 'server until 5100'],
])('Retry-After, once %i calls sent at %i ms are served within it', (count, sentAt, wait) => {
  const gate = gateAfter([]);
  const first = send(gate, 0);
  const others = Array.from({ length: count }, () => send(gate, sentAt));
  first('rate-limited', 100, 5000);
  for (const end of others) end('served', 160);
  expect(waitOf(gate, 160)).toBe(wait);
});
