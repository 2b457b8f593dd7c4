import { expect, test } from 'vitest';
import { Gate, sleepThrough } from './gate.js';
import { WindowGuess } from './guess.js';

const MAX_HOLD = 600_000;
let order = 0;

/** Sends a call, and returns the function that ends it. */
function send(gate, sentAt) {
  const attempt = { order: ++order, sentAt };
  gate.depart(attempt);
  return (kind, at, retryIn) => gate.land(attempt, { kind, at, retryIn });
}

/** A gate after calls that went one by one, each `[kind, at, retryIn]` and answered at once. */
function gateAfter(calls, guess) {
  const gate = new Gate('GET /a', -Infinity, guess);
  for (const [kind, at, retryIn] of calls) send(gate, at)(kind, at, retryIn);
  return gate;
}

function waitOf(gate, now) {
  const wait = gate.wait(undefined, now, MAX_HOLD);
  return wait && `${wait.reason} until ${wait.until}`;
}

const no = (at, retryIn) => ['rejected', at, retryIn];
const ok = (at) => ['served', at];
const successes = (count) => Array(count).fill(ok(0));

test.each([
  ['one 429', [no(0)], false, undefined],
  ['a 429 with Retry-After', [no(100, 5000)], true, 'server until 5100'],
  ['two 429s in a row', [no(0), no(100)], true, 'server until 350'],
  ['two 429s around a success', [no(0), ok(50), no(100)], false, undefined],
  ['a served probe', [no(0), no(100), ok(350)], false, undefined],
  ['a lost probe', [no(0), no(100), ['lost', 350]], true, undefined],
  ['a success after Retry-After', [no(0, 5000), ok(5000)], false, undefined],
  ['a second Retry-After', [no(0, 5000), no(5000, 100)], true, 'server until 5100'],
])('after %s', (_, calls, isPaused, wait) => {
  const gate = gateAfter(calls);
  expect([gate.isPaused, waitOf(gate, calls.at(-1)[1])]).toEqual([isPaused, wait]);
});

test('a call that was sent before the 429s does not end the pause', () => {
  const gate = gateAfter([]);
  const [early, ...late] = [0, 0, 0].map((at) => send(gate, at));
  for (const end of late) end('rejected', 100);
  early('served', 110);
  expect(waitOf(gate, 110)).toBe('server until 350');
});

test.each([
  [500, 750],
  [1000, 1300],
  [10_000, 13_000],
  [300_000, 360_000],
])('a pause that is %i ms old probes at %i', (age, probeAt) => {
  const gate = gateAfter([no(0)]);
  send(gate, 0)('rejected', age);
  expect([waitOf(gate, probeAt - 1), waitOf(gate, probeAt)]).toEqual([`server until ${probeAt}`, undefined]);
});

test('time in which no call wanted to go does not lengthen the gaps', () => {
  expect(waitOf(gateAfter([no(0), no(0), no(10_000)]), 10_000)).toBe('server until 10250');
});

test('a probe goes alone for a second, whatever passes are left', () => {
  const gate = gateAfter([...successes(12), no(0), no(0)]);
  send(gate, 250);
  expect([waitOf(gate, 250), waitOf(gate, 1250)]).toEqual(['pace until 1250', undefined]);
});

test('nothing but 429s for maxHold gives the route up, until a later probe is served', () => {
  const gate = gateAfter([no(0), no(0)]);
  const probes = [];
  let wait = gate.wait(undefined, 0, 1000);
  while (!wait.isHopeless && probes.length < 10) {
    probes.push(wait.until);
    send(gate, wait.until)('rejected', wait.until);
    wait = gate.wait(undefined, wait.until, 1000);
  }
  expect([probes, wait.until]).toEqual([[250, 500, 750, 999], 10_999]);
  expect(gate.wait(undefined, 10_999, 1000)).toBeUndefined();
  send(gate, 10_999)('served', 11_000);
  expect([gate.isPaused, gate.wait(undefined, 11_000, 1000)]).toEqual([false, undefined]);
});

test.each([
  ['nothing', [], 1],
  ['a success', successes(1), 2],
  ['five successes that each took a pass', successes(5), 6],
  ['many successes', successes(100), 24],
  ['many successes and a 429', [...successes(100), no(0)], 11],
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
  first('rejected', 100, 5000);
  for (const end of others) end('served', 160);
  expect(waitOf(gate, 160)).toBe(wait);
});

test.each([
  ['has no room', [], 700, 900, 'pace until 700'],
  ['is due a test', [], 900, 700, 'pace until 700'],
  ['foresaw the 429s', [no(0), no(0)], 700, 900, 'server until 700'],
  ['has room within Retry-After', [no(0, 5000)], 700, 900, 'server until 5000'],
])('a guess that %s', (_, calls, roomAt, testAt, wait) => {
  const times = { roomAt: { value: roomAt }, testAt: { value: testAt } };
  const guess = Object.assign(Object.create(WindowGuess.prototype, times), { depart: () => false, land() {} });
  expect(waitOf(gateAfter(calls, guess), 0)).toBe(wait);
});

test.each([
  [60_000, 60_000],
  [100_000, 70_000],
])('30 s of sleep leave a Retry-After of %i ms at %i', (retryIn, until) => {
  const gate = gateAfter([no(0, retryIn)]);
  sleepThrough(gate, 30_000, 0);
  expect(waitOf(gate, 0)).toBe(`server until ${until}`);
});
