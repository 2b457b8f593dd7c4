import { describe, expect, test, vi } from 'vitest';
import { createLimiter } from './create-limiter.js';
import { advance, clock, EPOCH, finish, runOnFakeTime, startFakeClock, track } from './testing/fake-time.js';
import { probe } from './testing/probe.js';

runOnFakeTime();

describe('interval', () => {
  test('three calls together and then three in turn start a second apart', async () => {
    const { trigger } = createLimiter({ interval: 1000 });
    const stamp = () => trigger(() => performance.now());
    const run = track(
      (async () => [
        ...(await Promise.all([stamp(), stamp(), stamp()])),
        await stamp(),
        await stamp(),
        await stamp(),
      ])(),
    );
    await finish();
    expect(run.value).toEqual([0, 1000, 2000, 3000, 4000, 5000]);
  });

  test('a call that need not wait starts synchronously, and a queue that emptied works again', async () => {
    const { burst, starts } = probe({ interval: 100 });
    burst(2);
    expect(starts).toEqual([0]);
    await advance(1000);
    expect(clock.countTimers()).toBe(0);
    burst(3);
    expect(clock.countTimers()).toBe(1);
    await finish();
    expect(starts).toEqual([0, 100, 1000, 1100, 1200]);
  });

  test('the gap counts from the end of the synchronous part of a call', async () => {
    let blocked = 0;
    const fake = performance.now.bind(performance);
    vi.spyOn(performance, 'now').mockImplementation(() => fake() + blocked);
    const { call, starts } = probe({ interval: 100 });
    call({ during: () => (blocked += 30) });
    call();
    await finish();
    expect(starts).toEqual([0, 130]);
  });

  test('a function that throws or calls trigger itself neither stalls the queue nor breaks spacing', async () => {
    const { call, starts } = probe({ interval: 100, concurrency: 1 });
    const error = new Error('broken');
    call({ during: () => call() });
    const failed = call({
      during() {
        throw error;
      },
    });
    call();
    await finish();
    expect(starts).toEqual([0, 100, 200, 300]);
    expect(failed.error).toBe(error);
  });
});

describe('limits', () => {
  const limits = [{ max: 2, per: 1000 }];

  test.each([
    ['a place is held until `per` after the answer', { limits }, 300, [0, 0, 1300, 1300, 2600]],
    ['a slow call is taken to arrive within maxTransit', { limits }, 9000, [0, 0, 2000, 2000, 4000]],
    ['maxTransit can be set', { limits, maxTransit: 50 }, 300, [0, 0, 1050, 1050, 2100]],
    ['maxTransit 0 counts from the start', { limits, maxTransit: 0 }, 300, [0, 0, 1000, 1000, 2000]],
    ['maxTransit is at least 1000', { limits: [{ max: 2, per: 10 }] }, 9000, [0, 0, 1010, 1010, 2020]],
    ['all limits hold at once', { limits: [...limits, { max: 3, per: 5000 }] }, undefined, [0, 0, 1000, 5000, 5000]],
    ['an interval holds beside them', { limits, interval: 100 }, undefined, [0, 100, 1000, 1100, 2000]],
    ['concurrency waits for a call to end', { concurrency: 2 }, 70, [0, 0, 70, 70, 140]],
  ])('%s', async (_, options, takes, expected) => {
    const { burst, starts } = probe(options);
    burst(5, { takes });
    await finish();
    expect(starts).toEqual(expected);
  });

  test('answers that come out of order free their own places', async () => {
    const { call, burst, starts } = probe({ limits });
    call({ takes: 800 });
    await advance(10);
    call({ takes: 90 });
    burst(2);
    await finish();
    expect(starts).toEqual([0, 10, 1100, 1800]);
  });

  test('a call aborted on its way holds its place for maxTransit', async () => {
    const { limiter, call, starts } = probe({ limits: [{ max: 1, per: 1000 }] });
    call({ takes: 200, tag: 'gone' });
    call();
    await advance(100);
    limiter.cancel({ tag: 'gone', inFlight: true });
    await finish();
    expect(starts).toEqual([0, 2000]);
  });

  test.each([
    [new Error('500'), 1000],
    [new DOMException('Too slow', 'TimeoutError'), 2000],
  ])('after a function fails with %s the next call starts at %i', async (error, next) => {
    const { limiter, call, starts } = probe({ limits: [{ max: 1, per: 1000 }] });
    track(limiter.trigger(() => Promise.reject(error)));
    call();
    await finish();
    expect(starts).toEqual([next]);
  });

  test('cost takes several places, and cheaper calls do not overtake', async () => {
    const { call, starts } = probe({ limits: [{ max: 5, per: 1000 }] });
    for (const cost of [3, 3, 1, 1, 0, 1]) call({ cost });
    await finish();
    expect(starts).toEqual([0, 1000, 1000, 1000, 1000, 2000]);
  });

  test('fractional costs add up without rounding errors', () => {
    const { burst, starts } = probe({ limits: [{ max: 3, per: 1000 }] });
    burst(31, { cost: 0.1 });
    expect(starts).toHaveLength(30);
  });
});

describe('time', () => {
  test.each([3_600_000, -3_600_000, -50])('setting the wall clock by %i ms changes no wait', async (jump) => {
    const { burst, starts } = probe({ interval: 100, limits: [{ max: 2, per: 1000 }] });
    burst(3);
    await advance(10);
    clock.setSystemTime(EPOCH + 10 + jump);
    await finish();
    expect(starts).toEqual([0, 100, 1000]);
  });

  test('a gap that Date.now() rounds short is lengthened by that step', async () => {
    const { burst, starts } = probe({ interval: 100 });
    burst(2);
    clock.setSystemTime(EPOCH - 1);
    await finish();
    expect(starts).toEqual([0, 101]);
  });

  test('a window longer than setTimeout can wait', async () => {
    const per = 40 * 86_400_000;
    const { burst, starts } = probe({ limits: [{ max: 1, per }] });
    const timers = vi.spyOn(globalThis, 'setTimeout');
    burst(2);
    await finish();
    expect(starts).toEqual([0, per]);
    expect(timers.mock.calls.filter(([, delay]) => delay >= 2 ** 31)).toEqual([]);
  });

  test('turns missed during a late wake-up are not made up', async () => {
    const { burst, starts } = probe({ interval: 100 });
    const onTime = setTimeout;
    vi.spyOn(globalThis, 'setTimeout').mockImplementationOnce((fn) => onTime(fn, 5000));
    burst(4);
    await finish();
    expect(starts).toEqual([0, 5000, 5100, 5200]);
  });

  test('an instance outlives a change of fake clocks', async () => {
    const { call, starts } = probe({ interval: 100 });
    await advance(50_000);
    call();
    startFakeClock();
    call();
    await finish();
    expect(starts).toEqual([50_000, 100]);
  });
});
