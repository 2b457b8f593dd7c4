import { describe, expect, onTestFinished, test } from 'vitest';
import { statuses } from '../../fetch/testing/far-api.js';
import { advance, finish, never, recordEvents, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { ENTRIES, rejectFirst } from '../testing/entries.js';

runOnFakeTime();

/** As in Safari before 17.4. */
function removeAbortSignalAny() {
  const { any } = AbortSignal;
  AbortSignal.any = undefined;
  onTestFinished(() => void Object.assign(AbortSignal, { any }));
}

describe.each(ENTRIES)('$name', ({ mockApi }) => {
  describe.each([
    ['a DOM event', new Event('click')],
    ["React's event", { type: 'click', target: {}, preventDefault() {} }],
  ])('as a click handler, given %s', (_, click) => {
    test.each([
      ['penalty', [0, 500, 600]],
      ['skip', [0, 10, 110]],
      ['cancel', [0]],
      ['pause', [0]],
      ['reset', [0, 100, 200]],
    ])('%s works', async (name, expected) => {
      const { api, burst, starts } = mockApi({ interval: 100 });
      const onClick = api[name];
      burst(3);
      await advance(10);
      onClick(click);
      await finish();
      expect(starts()).toEqual(expected);
    });

    test('resume works', async () => {
      const { api, call, starts } = mockApi({});
      const { pause, resume } = api;
      pause();
      call();
      await advance(10);
      resume(click);
      await finish();
      expect(starts()).toEqual([10]);
    });
  });

  test.each(['token', 16.7, { access_token: 'token' }])(
    'resume works as a callback that is given %j',
    async (value) => {
      const { api, call } = mockApi({});
      api.pause();
      const result = call();
      await Promise.resolve(value).then(api.resume);
      await finish();
      expect(result.value.status).toBe(200);
    },
  );

  describe.each([['import'], [{ tags: ['import'] }], [{ tag: 1 }]])('given %j', (filter) => {
    test('pause throws a TypeError, and pauses nothing', () => {
      const { api } = mockApi({});
      expect(() => api.pause(filter)).toThrow(TypeError);
      expect(api.snapshot().paused).toBe(false);
    });
  });

  test.each([{ 'retry-after': '60' }, {}])('reset() ends the wait after a 429 with %j', async (headers) => {
    const { api, call, starts } = mockApi({}, rejectFirst(1, headers));
    const results = [call('/items/1')];
    await advance(10);
    const events = recordEvents(api);
    api.reset();
    results.push(call('/items/2'));
    await finish();
    expect(starts()).toEqual([0, 10, 10]);
    expect(statuses(results)).toEqual([200, 200]);
    expect(events[0]).toMatchObject({ type: 'reset', lane: null });
  });

  test('reset() forgets a Retry-After that is over maxHold', async () => {
    const { api, call } = mockApi({}, rejectFirst(1, { 'retry-after': '3600' }));
    const results = [call()];
    await advance(10);
    results.push(call());
    await advance(10);
    api.reset();
    results.push(call());
    await finish();
    expect(statuses(results)).toEqual([429, 'server-hold', 200]);
  });

  test('reset() keeps to a stated limit', async () => {
    const { api, burst, starts } = mockApi({ limits: [{ max: 2, per: 1000 }] });
    burst(3);
    await advance(10);
    api.reset();
    await finish();
    expect(starts()).toEqual([0, 0, 1000]);
  });

  describe.each(['with', 'without'])('%s AbortSignal.any', (support) => {
    test.each([
      ['cancel({ inFlight: true })', 'GET', (api) => api.cancel({ inFlight: true })],
      ['cancel({ inFlight: true })', 'PUT', (api) => api.cancel({ inFlight: true })],
      ['its own signal', 'GET', (_api, controller) => controller.abort()],
    ])('%s aborts the request of a %s that has a signal', async (_, method, abort) => {
      if (support === 'without') removeAbortSignalAny();
      const { api, call, sent } = mockApi({}, never);
      const controller = new AbortController();
      const result = call('/', { method, signal: controller.signal });
      await advance(10);
      abort(api, controller);
      await advance(0);
      expect([sent[0].init.signal.aborted, result.error?.name]).toEqual([true, 'AbortError']);
    });
  });
});
