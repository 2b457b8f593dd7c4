import { expect, test } from 'vitest';
import { RequestedPause } from './requested-pause.js';

// A call that was sent at 0 gets `Retry-After: 5` at 100, so the server decided on it at about 50.
test.each([
  ['one call is served inside it', [60], 0, true],
  ['two are', [60, 70], 0, false],
  ['two that left before it was decided are', [40, 40], 0, true],
  ['two that left after its end are', [5100, 5100], 0, true],
  ['two are, and the route is paused all the same', [60, 70], 1, true],
  ['ten are, and the route is paused once', Array(10).fill(60), 1, false],
  ['ten are, and the route is paused twice', Array(10).fill(60), 2, true],
])('whether Retry-After is for the route, if %s', (_, served, pauses, isForRoute) => {
  const pause = new RequestedPause();
  pause.onRateLimit({ sentAt: 0 }, { at: 100, retryIn: 5000 });
  for (const sentAt of served) pause.onServed({ sentAt });
  for (let count = 0; count < pauses; count++) pause.onProbe({ sentAt: 5100 });
  expect([pause.until, pause.isForRoute]).toEqual([5100, isForRoute]);
});
