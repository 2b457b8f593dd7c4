import { expect, test } from 'vitest';
import { NewRoutes } from './new-routes.js';

const HOUR = 3_600_000;

/** New routes whose neighbours have to wait. */
function behind(reason, until) {
  return Object.assign(new NewRoutes(), {
    presumed: [{ wait: (_, now) => (until > now ? { reason, until } : undefined) }],
  });
}

function send(routes, sentAt) {
  const attempt = { sentAt };
  routes.onSend(attempt);
  return (kind, at) => routes.onResult(attempt, { kind, at });
}

test.each([
  ['pace', 0, undefined, false],
  ['pace', 1000, 1000, false],
  ['pace', 1001, undefined, true],
  ['server', 500, undefined, true],
])('behind a %s wait of %i ms, a call waits until %s, and probes: %s', (reason, end, until, isProbe) => {
  const routes = behind(reason, end);
  expect(routes.wait({}, 0, HOUR)?.until).toBe(until);
  send(routes, 0);
  expect(routes.wait({}, 0, HOUR)?.until).toBe(isProbe ? 1000 : until);
});

test('the others await the answer for a second', () => {
  const routes = behind('server', HOUR);
  send(routes, 100);
  routes.onResult({ sentAt: 0 }, { kind: 'served', at: 150 });
  expect(routes.wait({}, 1099, HOUR)).toMatchObject({ reason: 'pace', until: 1100 });
  expect(routes.wait({}, 1100, HOUR)).toBeUndefined();
});

test.each(['served', 'failed'])('once that call is %s, the next may go', (kind) => {
  const routes = behind('server', HOUR);
  send(routes, 0)(kind, 50);
  expect(routes.wait({}, 50, HOUR)).toBeUndefined();
});

test.each([
  ['doubles up to a minute', HOUR, [10_000, 20_000, 40_000, 60_000, 60_000]],
  ['stays at 10 s where calls would reject', 60_000, [10_000, 10_000, 10_000]],
])('the rest after a 429 %s', (_, maxHold, rests) => {
  const routes = behind('server', HOUR);
  let now = 0;
  for (const rest of rests) {
    send(routes, now)('rate-limited', now + 50);
    now += 50 + rest;
    expect(routes.wait({}, now - 1, maxHold)).toMatchObject({ reason: 'server', until: HOUR, recheckAt: now });
    expect(routes.wait({}, now, maxHold)).toBeUndefined();
  }
});

test("a rest ends with the neighbours' wait", () => {
  const routes = behind('server', 3000);
  send(routes, 0)('rate-limited', 50);
  expect([routes.wait({}, 50, HOUR).recheckAt, routes.wait({}, 3000, HOUR)]).toEqual([3000, undefined]);
});
