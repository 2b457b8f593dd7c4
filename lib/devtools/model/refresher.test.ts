import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { createLimiter } from '../../limiter/create-limiter.js';
import { advance, clock, startFakeClock, stopFakeClock } from '../../limiter/testing/fake-time.js';
import type { Instance } from '../options.js';
import { Recorder } from './recorder.js';
import { type Attention, Refresher } from './refresher.js';

const closed = { open: false, animated: false, inspecting: false };
const timeline = { open: true, animated: true, inspecting: false };
const budget = { open: true, animated: false, inspecting: true };

beforeEach(() => {
  startFakeClock();
  vi.stubGlobal('cancelAnimationFrame', clearTimeout);
  vi.stubGlobal(
    'requestAnimationFrame',
    vi.fn((callback) => setTimeout(callback, 16)),
  );
});
afterEach(() => {
  vi.unstubAllGlobals();
  stopFakeClock();
});

function watch(instance: Instance, attention: Attention) {
  const snapshot = vi.fn(instance.snapshot);
  const draw = vi.fn();
  const refresher = new Refresher(new Recorder([{ ...instance, snapshot }], 100), draw);
  refresher.attend(attention);
  snapshot.mockClear();
  draw.mockClear();
  return { refresher, snapshot, draw };
}

it('while closed, draws only a changed waiting count and takes no snapshot', async () => {
  const limiter = createLimiter();
  const { draw, snapshot } = watch(limiter, closed);
  await limiter.trigger();
  await advance(1000);
  expect(draw).toHaveBeenCalledTimes(0);
  limiter.pause();
  for (let count = 0; count < 50; count++) limiter.trigger();
  await advance(1000);
  expect(draw).toHaveBeenCalledTimes(1);
  expect(snapshot).toHaveBeenCalledTimes(0);
  expect(requestAnimationFrame).toHaveBeenCalledTimes(0);
  expect(clock.countTimers()).toBe(0);
});

it('animates the timeline without snapshots, and rests with the last call', async () => {
  const limiter = createLimiter();
  const { draw, snapshot } = watch(limiter, timeline);
  limiter.trigger(() => new Promise((resolve) => setTimeout(resolve, 1000)));
  await advance(1300);
  expect(draw.mock.calls.length).toBeGreaterThanOrEqual(30);
  expect(draw.mock.calls.length).toBeLessThanOrEqual(36);
  expect(snapshot).toHaveBeenCalledTimes(0);
  expect(clock.countTimers()).toBe(0);
});

it('draws fewer frames in a flood of calls', async () => {
  const limiter = createLimiter();
  const { draw } = watch(limiter, timeline);
  for (let ms = 0; ms < 1000; ms++) {
    limiter.trigger();
    await advance(1);
  }
  expect(draw.mock.calls.length).toBeGreaterThanOrEqual(7);
  expect(draw.mock.calls.length).toBeLessThanOrEqual(12);
});

it('draws a gauge once more when it refills, then rests', async () => {
  const limiter = createLimiter({ limits: [{ max: 5, per: 1100 }] });
  await limiter.trigger();
  const { draw, snapshot } = watch(limiter, budget);
  await advance(5000);
  expect(draw).toHaveBeenCalledTimes(1);
  expect(snapshot).toHaveBeenCalledTimes(5);
  expect(clock.countTimers()).toBe(0);
});

it('looks at a shared lane once a second, and draws only a change', async () => {
  const limiter = createLimiter();
  const limit = { max: 5, per: 1000, remaining: 5 };
  const shared = () => {
    const own = limiter.snapshot();
    return { ...own, lanes: own.lanes.map((lane) => ({ ...lane, shared: true, limits: [{ ...limit }] })) };
  };
  const { refresher, draw, snapshot } = watch({ ...limiter, snapshot: shared }, budget);
  await advance(3000);
  expect(snapshot).toHaveBeenCalledTimes(3);
  expect(draw).toHaveBeenCalledTimes(0);
  limit.remaining = 2;
  await advance(3000);
  expect(draw).toHaveBeenCalledTimes(1);
  refresher.stop();
  expect(clock.countTimers()).toBe(0);
});
