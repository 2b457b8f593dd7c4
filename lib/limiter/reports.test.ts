import { expect, test, vi } from 'vitest';
import { advance, finish, recordEvents, runOnFakeTime } from './testing/fake-time.js';
import { probe } from './testing/probe.js';

runOnFakeTime();

test('a snapshot says what is left, why each call waits and when it will start', async () => {
  const limit = { max: 2, per: 1000 };
  const { limiter, call, burst, starts } = probe({ name: 'maps', interval: 100, limits: [limit] });
  call();
  burst(3, { tag: 'tile' });
  await advance(10);
  const snapshot = limiter.snapshot();
  const waiting = (id, expected) => ({
    id,
    lane: 'default',
    state: 'waiting',
    priority: 0,
    cost: 1,
    tag: 'tile',
    attempts: 0,
    queuedAt: 0,
    expected,
  });
  expect(snapshot).toEqual({
    name: 'maps',
    at: 10,
    paused: false,
    interval: 100,
    waiting: 3,
    running: 0,
    lanes: [
      {
        key: 'default',
        paused: false,
        shared: false,
        interval: 100,
        waiting: 3,
        running: 0,
        wait: { reason: 'interval', until: 100 },
        limits: [{ ...limit, remaining: 1 }],
        announced: [],
        calls: [
          waiting(2, { reason: 'interval', until: 100 }),
          waiting(3, { reason: 'limit', until: 1000, limit }),
          waiting(4, { reason: 'interval', until: 1100 }),
        ],
      },
    ],
  });
  await finish();
  expect(starts).toEqual([0, 100, 1000, 1100]);
});

test('a snapshot survives JSON when no clock ends the wait', () => {
  const { limiter, burst } = probe({ concurrency: 1 });
  burst(2, { takes: 10 });
  const snapshot = limiter.snapshot();
  expect(JSON.parse(JSON.stringify(snapshot))).toStrictEqual(snapshot);
  expect(snapshot.lanes[0].calls.map(({ state, expected }) => [state, expected])).toEqual([
    ['running', undefined],
    ['waiting', { reason: 'concurrency', until: null }],
  ]);
});

test('events follow each step of a call and each control', async () => {
  const { limiter, call } = probe({ interval: 100 });
  const events = recordEvents(limiter);
  call({ takes: 20 });
  call();
  await advance(30);
  limiter.penalty();
  limiter.cancel();
  const brief = ({ at, type, call, outcome, wait, until, count }) =>
    [at, type, call?.id, outcome, wait?.reason, wait?.until ?? until, count]
      .filter((part) => part !== undefined)
      .join(' ');
  expect(events.map(brief)).toEqual([
    '0 queue 1',
    '0 start 1',
    '0 queue 2',
    '0 wait interval 100',
    '20 settle 1 fulfilled',
    '30 hold 500',
    '30 wait penalty 500',
    '30 settle 2 cancelled',
    '30 wait',
    '30 cancel 1',
  ]);
});

test('a listener that throws harms no call and no other listener', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  const { limiter, burst, starts } = probe({ interval: 100 });
  const unsubscribe = limiter.subscribe(() => {
    throw new Error('broken');
  });
  const events = recordEvents(limiter);
  burst(2);
  await finish();
  expect(starts).toEqual([0, 100]);
  expect(logged).toHaveBeenCalledTimes(events.length);
  unsubscribe();
  logged.mockClear();
  limiter.skip();
  expect(logged).not.toHaveBeenCalled();
});

test.each(['queue', 'start'])(
  'a listener may cancel a call on its %s event, and others hear it in order',
  async (type) => {
    const { limiter, call, starts } = probe();
    limiter.subscribe((event) => event.type === type && limiter.cancel({ inFlight: true }));
    const events = recordEvents(limiter);
    const result = call();
    await finish();
    expect([starts, result.error.name]).toEqual([[], 'AbortError']);
    expect(events.slice(-3).map((event) => event.type)).toEqual([type, 'settle', 'cancel']);
  },
);
