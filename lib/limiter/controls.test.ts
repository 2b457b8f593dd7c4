import { describe, expect, test } from 'vitest';
import { advance, clock, finish, never, runOnFakeTime, track } from './testing/fake-time.js';
import { probe } from './testing/probe.js';

runOnFakeTime();

describe('penalty and skip, used 40 ms into a 100 ms interval', () => {
  test.each([
    ['penalty lengthens the wait under way, for one gap', ({ penalty }) => penalty(), [0, 500, 600]],
    ['penalties do not stack', ({ penalty }) => [penalty(), penalty()], [0, 500, 600]],
    ['a timed penalty counts from now', ({ penalty }) => penalty(300), [0, 340, 440]],
    ['a shorter one does not cut it', ({ penalty }) => [penalty(300), penalty(10)], [0, 340, 440]],
    ['nor the interval', ({ penalty }) => penalty(10), [0, 100, 200]],
    ['skip ends the wait under way', ({ skip }) => skip(), [0, 40, 140]],
    ['skip waives a penalty', ({ penalty, skip }) => [penalty(), penalty(900), skip()], [0, 40, 140]],
    ['a later penalty wins', (l) => [l.pause(), l.skip(), l.penalty(), l.resume()], [0, 500, 600]],
    ['a later timed penalty wins', (l) => [l.pause(), l.skip(), l.penalty(10), l.resume()], [0, 100, 200]],
    ['skips do not stack', (l) => [l.pause(), l.skip(), l.skip(), l.resume()], [0, 40, 140]],
  ])('%s', async (_, use, expected) => {
    const { limiter, burst, starts } = probe({ interval: 100 });
    burst(3);
    await advance(40);
    use(limiter);
    await finish();
    expect(starts).toEqual(expected);
  });
});

test.each([
  [{}, 1000],
  [{ interval: 10, penaltyInterval: 70 }, 70],
  [{ interval: 100, penaltyInterval: 70 }, 100],
])('with %o a penalty gap is %i', async (options, gap) => {
  const { limiter, call, starts } = probe(options);
  call({ during: limiter.penalty });
  call();
  await finish();
  expect(starts).toEqual([0, gap]);
});

test.each([
  [{ limits: [{ max: 1, per: 1000 }] }, 1050],
  [{ concurrency: 1 }, 50],
])('skip does not waive %o', async (options, next) => {
  const { limiter, burst, starts } = probe(options);
  burst(2, { takes: 50 });
  limiter.skip();
  await finish();
  expect(starts).toEqual([0, next]);
});

describe('cancel', () => {
  test('rejects waiting calls, keeps what was spent, and the instance works on', async () => {
    const { limiter, call, burst, starts } = probe({ interval: 100 });
    const [running, ...waiting] = burst(3, { takes: 500 });
    expect(limiter.cancel()).toBe(2);
    expect(clock.countTimers()).toBe(1);
    call();
    await finish();
    expect(running).toEqual({ value: undefined, at: 500 });
    for (const { error } of waiting) expect([error instanceof DOMException, error.name]).toEqual([true, 'AbortError']);
    expect(starts).toEqual([0, 100]);
  });

  test('chooses by tag and id, and rejects with the given reason', async () => {
    const { limiter, call } = probe();
    limiter.pause();
    const results = ['a', 'b', 'a', ''].map((tag) => call({ tag }));
    const { id } = limiter.snapshot().lanes[0].calls[1];
    expect(limiter.cancel({ tag: 'a', id })).toBe(0);
    expect(limiter.cancel({ tag: '', reason: null })).toBe(1);
    expect(limiter.cancel({ id, reason: 'one' })).toBe(1);
    expect(limiter.cancel({ tag: 'a', reason: 'two' })).toBe(2);
    await finish();
    expect(results.map(({ error }) => error)).toEqual(['two', 'one', 'two', null]);
  });

  test('inFlight reaches running calls and frees their slots', async () => {
    const { limiter, call, starts } = probe({ concurrency: 1 });
    const stuck = track(limiter.trigger(never));
    call();
    expect(limiter.cancel({ inFlight: true })).toBe(2);
    call();
    await finish();
    expect([stuck.error.name, starts]).toEqual(['AbortError', [0]]);
  });
});

test('paused calls queue up and keep their spacing on resume', async () => {
  const { limiter, burst, starts } = probe({ interval: 100 });
  burst(3);
  limiter.pause();
  expect(clock.countTimers()).toBe(0);
  await advance(1000);
  limiter.resume();
  await finish();
  expect(starts).toEqual([0, 1000, 1100]);
});

describe('configure, 40 ms after two calls', () => {
  const limit = (max, per) => ({ limits: [{ max, per }] });

  test.each([
    ['a longer interval', { interval: 10 }, { interval: 300 }, [310, 610]],
    ['an interval set back to its default', { interval: 30 }, { interval: undefined }, [40, 40]],
    ['a higher max', limit(2, 1000), limit(3, 1000), [40, 1000]],
    ['a lower max', limit(2, 1000), limit(1, 1000), [1000, 2000]],
    ['a longer window', limit(2, 1000), limit(2, 5000), [5000, 5000]],
    ['a window longer than one that had passed', limit(2, 10), limit(2, 5000), [5000, 5000]],
    ['a first limit', {}, limit(3, 1000), [40, 1000]],
    ['no limit', limit(2, 1000), { limits: [] }, [40, 40]],
  ])('past starts count under %s', async (_, before, after, expected) => {
    const { limiter, burst, starts } = probe(before);
    burst(2);
    await advance(40);
    limiter.configure(after);
    burst(2);
    await finish();
    expect(starts.slice(2)).toEqual(expected);
  });

  test('a call in flight is still credited with its answer', async () => {
    const { limiter, call, starts } = probe(limit(1, 1000));
    call({ takes: 2000 });
    call();
    await advance(40);
    limiter.configure(limit(1, 5000));
    await finish();
    expect(starts).toEqual([0, 7000]);
  });

  test('the default penalty follows the interval', async () => {
    const { limiter, burst, starts } = probe({ interval: 100 });
    burst(2);
    limiter.configure({ interval: 20 });
    limiter.penalty();
    await finish();
    expect(starts).toEqual([0, 100]);
  });
});

test('idle resolves once nothing waits or runs', async () => {
  const { limiter, burst } = probe({ interval: 100 });
  const before = track(limiter.idle());
  burst(2, { takes: 50 });
  const during = [track(limiter.idle()), track(limiter.idle())];
  await finish();
  expect([before, ...during].map(({ at }) => at)).toEqual([0, 150, 150]);
});

test.each([
  ['DOM', new Event('click')],
  ['React', { type: 'click', preventDefault() {} }],
])('the controls work as handlers of a %s click', async (_, click) => {
  const { limiter, burst } = probe({ interval: 100, penaltyInterval: 700 });
  burst(3);
  limiter.penalty(click);
  expect(limiter.status().wait.until).toBe(700);
  limiter.pause(click);
  expect(limiter.status().paused).toBe(true);
  limiter.resume(click);
  expect([limiter.status().paused, limiter.cancel(click)]).toEqual([false, 2]);
});
