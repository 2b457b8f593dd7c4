import { afterEach, beforeEach, vi } from 'vitest';

export const EPOCH = Date.UTC(2026, 11, 21, 12);

/** Puts the file's tests on a fake clock, where `performance.now()` starts at 0 and `Date.now()` at EPOCH. */
export function runOnFakeTime() {
  beforeEach(() => void vi.useFakeTimers({ now: EPOCH, loopLimit: 1e6 }));
  afterEach(() => {
    vi.useRealTimers();
    vi.restoreAllMocks();
    vi.unstubAllGlobals();
    vi.unstubAllEnvs();
  });
}

export const advance = (ms) => vi.advanceTimersByTimeAsync(ms);
export const finish = () => vi.runAllTimersAsync();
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
