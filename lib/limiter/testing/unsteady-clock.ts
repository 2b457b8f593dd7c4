import { vi } from 'vitest';

/** Stubs the clocks and timers. Each timer is off by the next of `errors`, early or late. */
export function installUnsteadyClock(errors) {
  const timers = new Set();
  let now = 0;
  let made = 0;
  const add = (fn, due, error, isOwn) => {
    const timer = { fn, due, firesAt: Math.max(now, due + error), isOwn };
    timers.add(timer);
    return timer;
  };
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  vi.spyOn(Date, 'now').mockImplementation(() => 1e12 + now);
  // A 1 ms timer is never early, or time could stand still.
  vi.stubGlobal('setTimeout', (fn, delay) =>
    add(fn, now + delay, Math.max(errors[made++ % errors.length], 1 - delay), false),
  );
  vi.stubGlobal('clearTimeout', (timer) => timers.delete(timer));

  const flush = async () => {
    for (let turn = 0; turn < 4; turn++) await undefined;
  };
  return {
    flush,
    /** The timers that the code under test has set. */
    pending: () => [...timers].filter((timer) => !timer.isOwn),
    /** An exact timer for the test itself. */
    schedule: (fn, delay) => add(fn, now + delay, 0, true),
    async advance(ms, afterEach) {
      const end = now + ms;
      for (;;) {
        const [next] = [...timers].sort((a, b) => a.firesAt - b.firesAt);
        if (!next || next.firesAt > end) break;
        timers.delete(next);
        now = next.firesAt;
        next.fn();
        await flush();
        afterEach();
      }
      now = end;
    },
  };
}
