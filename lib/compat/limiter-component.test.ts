import fc from 'fast-check';
import original from 'limiter-component';
import { describe, expect, test, vi } from 'vitest';
import { advance, finish, never, runOnFakeTime, stopFakeClock, times, track } from '../limiter/testing/fake-time.js';
import { limiter } from './index.js';

runOnFakeTime();

/** Makes one call a step, `pause` ms after the last, and uses the step's control inside it. Returns the starts. */
async function play(make, steps, ...intervals) {
  const queue = make(...intervals);
  const origin = performance.now();
  const starts = [];
  for (const { pause = 0, control } of steps) {
    if (pause) await advance(pause);
    queue.trigger(() => {
      starts.push(performance.now() - origin);
      queue[control]?.();
    });
  }
  await finish();
  return starts;
}

describe.each([
  ['ours', limiter],
  ['the original', original],
])('%s', (_, make) => {
  test('with no control', async () => {
    expect(await play(make, [{}, {}, {}, {}], 100)).toEqual([0, 100, 200, 300]);
  });

  test('with skip inside the second call', async () => {
    // The original goes through a timer of 0 ms, which takes 1.
    const lag = make === original ? 1 : 0;
    expect(await play(make, [{}, { control: 'skip' }, {}, {}], 100)).toEqual([0, 100, 100 + lag, 200 + lag]);
  });

  test('with penalty inside the second call', async () => {
    expect(await play(make, [{}, { control: 'penalty' }, {}, {}], 100)).toEqual([0, 100, 600, 700]);
    expect(await play(make, [{}, { control: 'penalty' }, {}, {}], 100, 250)).toEqual([0, 100, 350, 450]);
  });

  test('calls the first function synchronously, and resolves without awaiting it', async () => {
    const fn = vi.fn(never);
    const { trigger } = make(100);
    const results = [track(trigger(fn)), track(trigger())];
    expect(fn).toHaveBeenCalledOnce();
    await finish();
    expect(results).toEqual([
      { value: undefined, at: 0 },
      { value: undefined, at: 100 },
    ]);
  });
});

test('any mix of pauses and penalties gives the starts that the original gives', async () => {
  const step = fc.record({
    pause: fc.constantFrom(0, 0, 30, 150, 700),
    control: fc.constantFrom(undefined, 'penalty'),
  });
  const property = fc.asyncProperty(fc.array(step, { maxLength: 12 }), async (steps) => {
    expect(await play(limiter, steps, 100)).toEqual(await play(original, steps, 100));
  });
  await fc.assert(property, { seed: 4, numRuns: 100 });
});

test.each([
  ['ours works on', limiter, 100],
  ['the original hangs', original, undefined],
])('after a cancel during a wait, %s', async (_, make, expected) => {
  const queue = make(100);
  times(2, () => track(queue.trigger()));
  await advance(50);
  queue.cancel();
  const later = track(queue.trigger());
  await finish();
  expect(later.at).toBe(expected);
});

test.each([
  ['ours ends it', limiter, 50],
  ['the original sits it out', original, 100],
])('on a skip during a wait, %s', async (_, make, expected) => {
  const queue = make(100);
  const [, second] = times(2, () => track(queue.trigger()));
  await advance(50);
  queue.skip();
  await finish();
  expect(second.at).toBe(expected);
});

test('cancel raises no unhandled rejection, yet rejects for those who look', async () => {
  const unhandled = vi.fn();
  process.on('unhandledRejection', unhandled);
  const queue = limiter(100);
  times(3, () => queue.trigger());
  const watched = track(queue.trigger());
  queue.cancel();
  await finish();
  stopFakeClock();
  await new Promise((resolve) => setImmediate(resolve));
  process.off('unhandledRejection', unhandled);
  expect(unhandled).not.toHaveBeenCalled();
  expect(watched.error.name).toBe('AbortError');
});

test('an error in the function rejects its own promise alone', async () => {
  const queue = limiter(100);
  const results = [track(queue.trigger(() => JSON.parse('{'))), track(queue.trigger())];
  await finish();
  expect(results).toEqual([
    { error: expect.any(SyntaxError), at: 0 },
    { value: undefined, at: 100 },
  ]);
});

test('bad arguments are named', () => {
  expect(() => limiter('100')).toThrow(/interval takes .* but got "100"/);
  expect(() => limiter(100, -1)).toThrow(/penaltyInterval takes .* but got -1/);
  expect(() => limiter(100).trigger('fn')).toThrow(/trigger takes a function/);
});
