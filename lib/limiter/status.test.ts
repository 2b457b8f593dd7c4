import { expect, test, vi } from 'vitest';
import { mockApi, ORIGIN } from '../fetch/testing/mock-server.js';
import { advance, finish, recordEvents, runOnFakeTime, startFakeClock, stopFakeClock } from './testing/fake-time.js';
import { probe } from './testing/probe.js';

runOnFakeTime();

test('the status is the same object until it changes, and a listener hears of every change', async () => {
  const { limiter, burst } = probe({ interval: 100 });
  let heard = limiter.status();
  limiter.subscribe(() => {
    heard = limiter.status();
  });
  expect(heard).toEqual({ waiting: 0, running: 0, paused: false, wait: null });
  burst(3, { takes: 50 });
  const busy = limiter.status();
  expect(busy).toEqual({ waiting: 2, running: 1, paused: false, wait: { reason: 'interval', until: 100 } });
  await advance(49);
  expect(limiter.status()).toBe(busy);
  for (const step of [() => advance(1), limiter.pause, limiter.resume, () => advance(50), finish]) {
    const before = heard;
    await step();
    expect([heard === limiter.status(), heard === before]).toEqual([true, false]);
  }
});

test("an instance's wait is that of the lane which goes on soonest", () => {
  const { api, call } = mockApi({ interval: 100 });
  api.lane(ORIGIN).penalty(900);
  for (const url of [ORIGIN, 'https://other.test', 'https://other.test']) call(url);
  expect(api.status()).toMatchObject({ waiting: 2, running: 1, wait: { until: 100 } });
  expect(api.lane(ORIGIN).status()).toMatchObject({ waiting: 1, running: 0, wait: { until: 900 } });
});

test("a tag's status counts its calls until none is left, and is the same object meanwhile", async () => {
  const { api, call, burst } = mockApi({ concurrency: 2 }, undefined, () => 100);
  const progress = () => api.status({ tag: 'upload' });
  const idle = progress();
  burst(5, { throttle: { tag: 'upload' } });
  const busy = progress();
  call('https://other.test', { throttle: { tag: 'search' } });
  const wait = { reason: 'concurrency', until: null };
  expect([busy, progress() === busy]).toEqual([{ waiting: 3, running: 2, done: 0, paused: false, wait }, true]);
  await advance(100);
  expect(progress()).toEqual({ waiting: 1, running: 2, done: 2, paused: false, wait });
  api.cancel();
  expect(api.lane(ORIGIN).status({ tag: 'upload' })).toEqual({
    waiting: 0,
    running: 2,
    done: 3,
    paused: false,
    wait: null,
  });
  expect(api.lane('https://other.test').status({ tag: 'upload' })).toBe(idle);
  await finish();
  expect([idle, progress() === idle]).toEqual([{ waiting: 0, running: 0, done: 0, paused: false, wait: null }, true]);
  expect(() => api.status({ tag: 5 })).toThrow('tag takes a string');
});

test('a call that is retried counts as waiting again', async () => {
  const { api, call } = mockApi({}, () => new Response(null, { status: 429 }));
  call('/', { throttle: { tag: 'upload' } });
  await advance(10);
  expect(api.status({ tag: 'upload' })).toMatchObject({ waiting: 1, running: 0, done: 0, wait: { reason: 'server' } });
});

test("a lane's status is the same object through each handle", () => {
  const { api, burst } = mockApi({ interval: 100 });
  burst(3);
  expect(api.lane(ORIGIN).status()).toBe(api.lane(ORIGIN).status());
});

test('an instance from before the fake timers reports times on their clock', async () => {
  stopFakeClock();
  const { api, call } = mockApi({}, () => new Response(null, { status: 429, headers: { 'retry-after': '12' } }));
  api.snapshot();
  startFakeClock();
  vi.spyOn(Math, 'random').mockReturnValue(0);
  const events = recordEvents(api);
  call();
  await advance(0);
  const { at, lanes } = api.snapshot();
  const waits = [
    api.status().wait,
    lanes[0].wait,
    lanes[0].calls[0].expected,
    events.findLast(({ wait }) => wait).wait,
  ];
  expect(waits.map(({ until }) => Math.round(until))).toEqual(Array(4).fill(12_000));
  expect(new Set([at, lanes[0].calls[0].queuedAt, ...events.map((event) => event.at)])).toEqual(new Set([0]));
});
