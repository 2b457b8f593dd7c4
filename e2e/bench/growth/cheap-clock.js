// A fake clock whose own cost hardly depends on how many timers are set, so that the CPU time measured is the library's.

import { setImmediate as afterMicrotasks } from 'node:timers/promises';

const EPOCH = Date.UTC(2026, 11, 21, 12);

/** Replaces this process's timers and clocks for good. `until(promise)` lets time pass until the promise settles. */
export function installCheapClock() {
  let now = 0;
  /** The timers that are due in each whole millisecond, and those milliseconds, the latest first. */
  const timersAt = new Map();
  const moments = [];

  function addMoment(at) {
    let low = 0;
    for (let high = moments.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (moments[middle] > at) low = middle + 1;
      else high = middle;
    }
    moments.splice(low, 0, at);
    timersAt.set(at, new Set());
  }

  function schedule(timer) {
    timer.at = now + Math.max(1, Math.ceil(timer.delay));
    if (!timersAt.has(timer.at)) addMoment(timer.at);
    timersAt.get(timer.at).add(timer);
    return timer;
  }

  async function runNextMoment() {
    if (moments.length === 0) throw new Error('Calls are still waiting, but no timer is set');
    now = moments.pop();
    for (const timer of timersAt.get(now)) {
      if (timer.repeats) schedule(timer);
      timer.callback();
      await afterMicrotasks();
    }
    timersAt.delete(now);
  }

  async function until(promise) {
    let isSettled = false;
    const onSettled = () => (isSettled = true);
    promise.then(onSettled, onSettled);
    await afterMicrotasks();
    while (!isSettled) await runNextMoment();
    return promise;
  }

  const clear = (timer) => void timersAt.get(timer?.at)?.delete(timer);
  Object.assign(globalThis, {
    setTimeout: (callback, delay = 0) => schedule({ callback, delay, repeats: false }),
    setInterval: (callback, delay = 0) => schedule({ callback, delay, repeats: true }),
    clearTimeout: clear,
    clearInterval: clear,
  });
  performance.now = () => now;
  Date.now = () => EPOCH + now;
  return { until };
}
