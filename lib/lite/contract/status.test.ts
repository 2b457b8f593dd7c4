import { describe, expect, test } from 'vitest';
import { reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { ENTRIES, rejectFirst } from '../testing/entries.js';

runOnFakeTime();

const IDLE = { waiting: 0, running: 0, paused: false, wait: null };

describe.each(ENTRIES)('$name', ({ mockApi }) => {
  test('status() counts the calls, and says what they wait for', async () => {
    const { api, burst } = mockApi({ interval: 100 }, undefined, () => 50);
    expect(api.status()).toEqual(IDLE);
    burst(3);
    expect(api.status()).toEqual({ waiting: 2, running: 1, paused: false, wait: { reason: 'interval', until: 100 } });
    api.pause();
    expect(api.status()).toEqual({ waiting: 2, running: 1, paused: true, wait: { reason: 'paused', until: null } });
    api.resume();
    await finish();
    expect(api.status()).toEqual(IDLE);
  });

  test('status() says until when a rate-limited call waits', async () => {
    const { api, call } = mockApi({}, rejectFirst(1, { 'retry-after': '30' }));
    call();
    await advance(10);
    expect(api.status()).toMatchObject({ waiting: 1, running: 0, wait: { reason: 'server', until: 30_000 } });
  });

  test('status() adds up the origins, and has the wait that ends first', async () => {
    const { api, burst, call } = mockApi({ interval: 100 }, undefined, () => 1000);
    burst(3);
    await advance(60);
    for (const path of ['/1', '/2']) call(`https://other.test${path}`);
    expect(api.status()).toMatchObject({ waiting: 3, running: 2, wait: { until: 100 } });
    await advance(50);
    expect(api.status()).toMatchObject({ waiting: 2, running: 3, wait: { until: 160 } });
  });

  test('status() is the same object until it changes, and a listener hears of every change', async () => {
    const { api, burst } = mockApi({ interval: 100 }, undefined, () => 50);
    let heard = api.status();
    api.subscribe(() => {
      heard = api.status();
    });
    burst(3);
    const busy = api.status();
    await advance(49);
    expect(api.status()).toBe(busy);
    for (const step of [() => advance(1), api.pause, api.resume, () => advance(50), finish]) {
      const before = heard;
      await step();
      expect(heard).not.toBe(before);
      expect(heard).toBe(api.status());
    }
  });

  test("a tag's status counts its calls until none is left, and other calls don't change it", async () => {
    const { api, burst, call } = mockApi({ concurrency: 2 }, undefined, () => 100);
    const progress = () => api.status({ tag: 'upload' });
    const idle = progress();
    expect(idle).toEqual({ ...IDLE, done: 0 });
    burst(5, { throttle: { tag: 'upload' } });
    const busy = progress();
    expect(busy).toEqual({ ...IDLE, waiting: 3, running: 2, done: 0, wait: { reason: 'concurrency', until: null } });
    call('https://other.test', { throttle: { tag: 'search' } });
    expect(progress()).toBe(busy);
    await advance(100);
    expect(progress()).toMatchObject({ waiting: 1, running: 2, done: 2 });
    api.cancel();
    expect(progress()).toEqual({ ...IDLE, running: 2, done: 3 });
    await finish();
    expect(progress()).toBe(idle);
  });

  test('a call that waits for its retry is not done', async () => {
    const { api, burst } = mockApi({ concurrency: 1 }, rejectFirst(1, { 'retry-after': '2' }));
    burst(2, { throttle: { tag: 'upload' } });
    await advance(10);
    expect(api.status({ tag: 'upload' })).toMatchObject({ waiting: 2, running: 0, done: 0 });
  });

  test("a tag's wait is not that of an origin where it has no calls", async () => {
    const { api, burst, call } = mockApi({ interval: 100 });
    burst(2);
    await advance(60);
    for (const path of ['/1', '/2']) call(`https://other.test${path}`, { throttle: { tag: 'upload' } });
    expect(api.status({ tag: 'upload' }).wait).toEqual({ reason: 'interval', until: 160 });
  });
});

describe.each(ENTRIES)('$name', ({ mockApi }) => {
  const told = { 'retry-after': '2' };

  test.each([
    [{}, told, 10, undefined],
    [{ concurrency: 1 }, told, 10, undefined],
    [{}, told, 2010, true],
    [{}, {}, 10, true],
    [{}, {}, 5000, true],
    [{ concurrency: 1 }, {}, 10, true],
    [{ penaltyInterval: 4000 }, {}, 10, true],
  ])('with %j and 429s with %j, the wait at %i ms has isBackoff: %s', async (options, headers, at, isBackoff) => {
    const { api, call } = mockApi(options, () => reply(429, headers));
    call();
    await advance(at);
    expect([api.status().wait.reason, api.status().wait.isBackoff]).toEqual(['server', isBackoff]);
    api.cancel();
  });

  test.each([
    [told, undefined],
    [{}, true],
  ])('a call that waits behind 429s with %j has isBackoff: %s', async (headers, isBackoff) => {
    const { api, call, burst } = mockApi({ retries: 0 }, () => reply(429, headers));
    burst(2);
    await advance(10);
    call('/2');
    expect([api.status().wait.reason, api.status().wait.isBackoff]).toEqual(['server', isBackoff]);
    api.cancel();
  });
});
