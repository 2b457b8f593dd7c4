import FakeTimers from '@sinonjs/fake-timers';
import { afterEach, beforeEach, vi } from 'vitest';

export const EPOCH = Date.UTC(2026, 11, 21, 12);

/** All but hrtime. Node 20.3's real performance.now() reads it, and Vitest times the tests by that. */
const FAKED = [
  'setTimeout',
  'clearTimeout',
  'setInterval',
  'clearInterval',
  'setImmediate',
  'clearImmediate',
  'Date',
  'performance',
];

/** The fake clock. Vitest's own looks through every pending timer to find the next, which is slow with thousands. */
export let clock = undefined;

/** Installs a new fake clock, where `performance.now()` starts at 0 and `Date.now()` at `now`. */
export function startFakeClock(now = EPOCH) {
  stopFakeClock();
  clock = FakeTimers.install({ now, toFake: FAKED, loopLimit: 1e6, shouldClearNativeTimers: true });
}

export function stopFakeClock() {
  clock?.uninstall();
  clock = undefined;
}

/** Puts each of the file's tests on a fake clock of its own. */
export function runOnFakeTime() {
  beforeEach(() => startFakeClock());
  afterEach(() => {
    vi.restoreAllMocks();
    vi.unstubAllGlobals();
    vi.unstubAllEnvs();
    stopFakeClock();
  });
}

export const advance = (ms) => clock.tickAsync(ms);
export const finish = () => clock.runAllAsync();
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const never = () => new Promise(() => {});
export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** An object that fills in with how and when the promise settles. */
export function track(promise) {
  const result = {};
  promise.then(
    (value) => Object.assign(result, { value, at: performance.now() }),
    (error) => Object.assign(result, { error, at: performance.now() }),
  );
  return result;
}

export function recordEvents(instance) {
  const events = [];
  instance.subscribe((event) => events.push(event));
  return events;
}
