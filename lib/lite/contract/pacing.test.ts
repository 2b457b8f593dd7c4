import { describe, expect, test } from 'vitest';
import { reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, never, recordEvents, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { ENTRIES, paths } from '../testing/entries.js';

runOnFakeTime();

describe.each(ENTRIES)('$name', ({ mockApi }) => {
  test.each([
    ['an interval', { interval: 100 }, [0, 100, 200, 300]],
    ['concurrency', { concurrency: 2 }, [0, 0, 40, 40]],
    ['a limit, counted from the response', { limits: [{ max: 2, per: 1000 }] }, [0, 0, 1040, 1040]],
    [
      'two limits',
      {
        limits: [
          { max: 1, per: 100 },
          { max: 3, per: 1000 },
        ],
      },
      [0, 140, 280, 1040],
    ],
  ])('keeps to %s', async (_, options, expected) => {
    const { burst, starts } = mockApi(options, undefined, () => 40);
    burst(4);
    await finish();
    expect(starts()).toEqual(expected);
  });

  test('a request with no answer frees its slot in the end', async () => {
    const { burst, starts } = mockApi({ limits: [{ max: 1, per: 500 }] }, never);
    burst(2);
    await finish();
    expect(starts()).toEqual([0, 1500]);
  });

  test('each origin has its own queue', async () => {
    const { call, starts } = mockApi({ interval: 100 });
    for (const url of ['/a', '/b', 'https://other.test/a']) call(url);
    await finish();
    expect(starts()).toEqual([0, 0, 100]);
  });

  test("goes by priority, fetch's own included, and then by turn", async () => {
    const { call, sent } = mockApi({ interval: 100 });
    call('/first');
    call('/low', { priority: 'low' });
    call('/a');
    call('/b');
    call('/high', { priority: 'high' });
    call('/top', { priority: 'low', throttle: { priority: 2 } });
    await finish();
    expect(paths(sent)).toEqual(['/first', '/top', '/high', '/a', '/b', '/low']);
  });

  test('with no limit stated, a first batch goes in stages, and a read on its own passes it', async () => {
    const { burst, call, sent } = mockApi(
      {},
      () => reply(),
      () => 100,
    );
    burst(40);
    await advance(50);
    expect(sent.length).toBe(6);
    call('/alone');
    expect(sent[6].path).toBe('/alone');
    await advance(50);
    expect(sent.length).toBe(30);
    await finish();
    expect(sent.length).toBe(41);
  });

  test.each([
    ['penalty()', (api) => api.penalty(), [0, 500, 600]],
    ['penalty(ms)', (api) => api.penalty(250), [0, 260, 360]],
    ['skip()', (api) => api.skip(), [0, 10, 110]],
    ['skip() after penalty(ms)', (api) => [api.penalty(5000), api.skip()], [0, 10, 110]],
    ['pause() and resume()', (api) => [api.pause(), setTimeout(api.resume, 990)], [0, 1000, 1100]],
  ])('%s moves the next start', async (_, control, expected) => {
    const { api, burst, starts } = mockApi({ interval: 100 });
    burst(3);
    await advance(10);
    control(api);
    await finish();
    expect(starts()).toEqual(expected);
  });

  test('cancel() takes waiting calls by tag, and running ones only when asked', async () => {
    const { api, call, sent } = mockApi({ concurrency: 1 }, never);
    const results = ['a', 'a', 'b'].map((tag) => call('/', { throttle: { tag } }));
    expect([api.cancel({ tag: 'a' }), api.cancel({ inFlight: true, reason: 'gone' })]).toEqual([1, 2]);
    await finish();
    expect(results.map(({ error }) => error.name ?? error)).toEqual(['gone', 'AbortError', 'gone']);
    expect(sent.map(({ init }) => init.signal.aborted)).toEqual([true]);
  });

  test('snapshot() and events say what waits, and why', async () => {
    const { api, burst } = mockApi({ interval: 100, name: 'maps' }, undefined, () => 40);
    const events = recordEvents(api);
    burst(2);
    expect(api.snapshot()).toMatchObject({
      name: 'maps',
      waiting: 1,
      running: 1,
      lanes: [{ wait: { reason: 'interval', until: 100 }, calls: [{ state: 'running' }, { state: 'waiting' }] }],
    });
    await finish();
    expect(events.map(({ type }) => type).join(' ')).toBe('queue start queue wait settle start wait settle');
  });
});
