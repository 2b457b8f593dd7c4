import { describe, expect, test } from 'vitest';
import { ORIGIN, reply } from '../../fetch/testing/mock-server.js';
import { advance, clock, finish, never, recordEvents, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { ENTRIES, rejectFirst } from '../testing/entries.js';

runOnFakeTime();

const hangFirst = (count) => (_, index) => (index < count ? never() : reply());

describe.each(ENTRIES)('$name', ({ mockApi }) => {
  test.each([
    [{ timeout: 500 }, {}, 500],
    [{}, { timeout: 70 }, 70],
    [{ timeout: 500 }, { timeout: 9000 }, 9000],
  ])('with %j and %j for the call, a request that hangs is aborted at %i', async (options, throttle, at) => {
    const { api, call, sent } = mockApi(options, never);
    const events = recordEvents(api);
    const result = call('/', { throttle });
    await finish();
    expect(result).toEqual({ at, error: expect.any(DOMException) });
    expect([result.error.name, sent[0].init.signal.reason]).toEqual(['TimeoutError', result.error]);
    expect(events.at(-1)).toMatchObject({ type: 'settle', outcome: 'failed' });
  });

  test.each([
    [{}, {}],
    [{ timeout: 500 }, { timeout: Infinity }],
  ])('with %j and %j for the call, there is none', async (options, throttle) => {
    const result = mockApi(options, never).call('/', { throttle });
    await finish();
    expect([result, performance.now()]).toEqual([{}, 0]);
  });

  test('it leaves out the queue and the wait after a 429, and starts again for each attempt', async () => {
    const { burst } = mockApi({ timeout: 500, interval: 2000 }, rejectFirst(1, { 'retry-after': '5' }), () => 400);
    const results = burst(3);
    await finish();
    expect(results.map(({ value }) => value.status)).toEqual([200, 200, 200]);
  });

  test('it ends with the headers, so a slow body is left alone', async () => {
    const { call, sent } = mockApi({ timeout: 500 });
    call();
    await advance(0);
    expect([clock.countTimers(), sent[0].init.signal.aborted]).toEqual([0, false]);
  });

  test('a cancelled call leaves no timer', async () => {
    const { api, call } = mockApi({ timeout: 500 }, never);
    const result = call();
    api.cancel({ inFlight: true });
    await advance(0);
    expect([clock.countTimers(), result.error.name]).toEqual([0, 'AbortError']);
  });

  test('it frees a slot of concurrency, but the next write to its URL waits until it must have arrived', async () => {
    const { call, starts } = mockApi({ timeout: 500, concurrency: 1 }, hangFirst(1));
    for (const path of ['/doc', '/doc', '/other']) call(path, { method: 'PUT' });
    await finish();
    expect(starts()).toEqual([0, 500, 10_000]);
  });

  test.each([0, -1, '5', Number.NaN])('a timeout of %j is an error', async (timeout) => {
    const error = /timeout takes a number of milliseconds above 0/;
    expect(() => mockApi({ timeout })).toThrow(error);
    await expect(mockApi({}).api(ORIGIN, { throttle: { timeout } })).rejects.toThrow(error);
  });
});

describe('in the full entry', () => {
  const [{ mockApi }] = ENTRIES;

  test.each([
    ['GET', 200, 2],
    ['POST', 'TimeoutError', 1],
  ])('retryFailures takes it for a network error: a %s ends with %s', async (method, end, count) => {
    const { call, sent } = mockApi({ timeout: 500, retryFailures: 1 }, hangFirst(1));
    const result = call('/', { method });
    await finish();
    expect([result.value?.status ?? result.error.name, sent.length]).toEqual([end, count]);
  });

  test('a hung write no longer blocks the later ones of its name', async () => {
    const { call, starts } = mockApi({ timeout: 15_000, key: () => 'ada' }, hangFirst(1));
    const results = [1, 2].map(() => call('/drafts', { method: 'POST', throttle: { latest: 'draft' } }));
    await finish();
    expect([starts(), results[0].error.name, results[1].value.status]).toEqual([[0, 15_000], 'TimeoutError', 200]);
  });

  test('reads merge only if their timeouts are equal, and then time out together', async () => {
    const { call, sent } = mockApi({ dedupe: true, key: () => 'ada' }, never);
    const results = [500, 500, 900].map((timeout) => call('/', { throttle: { timeout } }));
    await finish();
    expect([sent.length, results.map(({ at }) => at)]).toEqual([2, [500, 500, 900]]);
  });
});
