import { getEventListeners } from 'node:events';
import { describe, expect, test } from 'vitest';
import { createLimiter } from './create-limiter.js';
import { ThrottleError } from './errors.js';
import { advance, clock, finish, never, runOnFakeTime, track } from './testing/fake-time.js';
import { probe } from './testing/probe.js';

runOnFakeTime();

test('an urgent call overtakes 100 waiting ones, and equals keep their order', async () => {
  const { call, order } = probe({ interval: 10 });
  const labels = Array.from({ length: 101 }, (_, label) => label);
  for (const label of labels) call({ label });
  call({ label: 'low', priority: -1 });
  call({ label: 'urgent', priority: 1 });
  await finish();
  expect(order).toEqual([0, 'urgent', ...labels.slice(1), 'low']);
});

test('trigger settles as its function does, and wrap keeps `this` and arguments', async () => {
  const { trigger, wrap } = createLimiter();
  expect(await trigger()).toBeUndefined();
  // biome-ignore lint/suspicious/noThenProperty: a foreign promise is the case under test
  expect(await trigger(() => ({ then: (resolve) => resolve(7) }))).toBe(7);
  const owner = {
    base: 10,
    add: wrap(function (a, b) {
      return this.base + a + b;
    }),
  };
  expect(await owner.add(1, 2)).toBe(13);
});

test('100,000 synchronous calls drain without deep recursion', async () => {
  const { limiter, burst, starts } = probe();
  limiter.pause();
  burst(100_000);
  limiter.resume();
  expect(starts).toHaveLength(100_000);
});

describe('signals', () => {
  test('an aborted signal rejects although the queue is blocked', async () => {
    const { limiter, call } = probe();
    limiter.pause();
    const result = call({ signal: AbortSignal.abort('why') });
    await advance(0);
    expect(result).toEqual({ error: 'why', at: 0 });
  });

  test('an aborted call spends nothing, and its signal keeps no listener', async () => {
    const { call, burst, starts } = probe({ interval: 100 });
    const controller = new AbortController();
    call();
    const aborted = burst(50, { signal: controller.signal });
    call();
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
    await advance(30);
    controller.abort('why');
    await finish();
    expect(aborted).toEqual(Array(50).fill({ error: 'why', at: 30 }));
    expect(starts).toEqual([0, 100]);
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(0);
  });

  test('a call does not start in the slot freed by another on the same signal', async () => {
    const { burst, starts } = probe({ concurrency: 1 });
    const controller = new AbortController();
    burst(3, { signal: controller.signal, takes: 100 });
    controller.abort();
    await finish();
    expect(starts).toEqual([0]);
  });

  test('nor when an earlier listener on the signal resumes the queue', async () => {
    const { limiter, call, starts } = probe();
    const controller = new AbortController();
    controller.signal.addEventListener('abort', limiter.resume);
    limiter.pause();
    const result = call({ signal: controller.signal });
    controller.abort('why');
    await finish();
    expect([starts, result.error]).toEqual([[], 'why']);
  });
});

describe('refusals', () => {
  test('the call past maxQueue is refused at once, and the others are unharmed', async () => {
    const { burst, starts } = probe({ interval: 100, maxQueue: 2 });
    const results = burst(4);
    await finish();
    expect(results[3].error).toBeInstanceOf(ThrottleError);
    expect(results[3]).toMatchObject({ error: { name: 'ThrottleError', code: 'queue-full' }, at: 0 });
    expect(starts).toEqual([0, 100, 200]);
  });

  test('with maxQueue 0 a call that need not wait still runs', async () => {
    const results = probe({ interval: 100, maxQueue: 0 }).burst(2);
    await finish();
    expect(results.map(({ error }) => error?.code)).toEqual([undefined, 'queue-full']);
  });

  test('maxWait rejects at the deadline, and a turn on the deadline counts', async () => {
    const { call, burst, starts } = probe({ interval: 100, maxWait: 200 });
    const results = [...burst(4), call({ maxWait: 0 }), call({ maxWait: 50 }), call({ maxWait: Infinity })];
    expect(clock.countTimers()).toBe(1);
    await finish();
    expect(starts).toEqual([0, 100, 200, 300]);
    expect(results.slice(3, 6).map(({ error, at }) => [error.code, at])).toEqual([
      ['max-wait', 200],
      ['max-wait', 0],
      ['max-wait', 50],
    ]);
  });

  test('maxWait reaches calls behind a pause or a call that never ends', async () => {
    const { limiter, call } = probe({ concurrency: 1, maxWait: 70 });
    track(limiter.trigger(never));
    const blocked = call();
    await advance(100);
    limiter.pause();
    const paused = call();
    await finish();
    expect([blocked.at, paused.at]).toEqual([70, 170]);
  });

  test('a cost that can never fit is refused, also when a limit shrinks under it', async () => {
    const { limiter, call, starts } = probe({ limits: [{ max: 5, per: 1000 }] });
    const results = [6, 5, 4, 1].map((cost) => call({ cost }));
    limiter.configure({ limits: [{ max: 3, per: 1000 }] });
    await finish();
    expect(results.map(({ error }) => error?.code)).toEqual(['cost', undefined, 'cost', undefined]);
    expect(starts).toEqual([0, 1000]);
  });
});
