import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { describe, expect, test, vi } from 'vitest';
import { ORIGIN, reply, slidingWindow } from '../../fetch/testing/mock-server.js';
import { useAsyncResource } from '../../limiter/context.js';
import { advance, finish, never, runOnFakeTime, track } from '../../limiter/testing/fake-time.js';
import { ENTRIES, paths } from '../testing/entries.js';

runOnFakeTime();

describe.each(ENTRIES)('$name', ({ createThrottledFetch, mockApi }) => {
  test('sends the arguments as they were at the call, and gives back the very response', async () => {
    const { api, call, sent } = mockApi({});
    const init = { method: 'POST', headers: { a: '1' }, body: new URLSearchParams('b=1'), next: { revalidate: 5 } };
    api.pause();
    const result = call('/x', { ...init, throttle: { tag: 't' } });
    init.headers.a = '2';
    init.body.set('b', '2');
    api.resume();
    await finish();
    const [{ request, response, init: passed }] = sent;
    expect([request.method, request.headers.get('a'), await request.text()]).toEqual(['POST', '1', 'b=1']);
    expect([passed.next, passed.throttle]).toEqual([{ revalidate: 5 }, undefined]);
    expect(result.value).toBe(response);
  });

  test('takes a string, a URL or a Request, and a null init', async () => {
    const { api, sent } = mockApi({});
    await Promise.all([api(`${ORIGIN}/a`, null), api(new URL('/b', ORIGIN)), api(new Request(`${ORIGIN}/c`))]);
    expect(paths(sent)).toEqual(['/a', '/b', '/c']);
  });

  test.each([[[]], [['http://']], [[ORIGIN, { body: 'x' }]], [[ORIGIN, { method: 'a b' }]], [[ORIGIN, { signal: 1 }]]])(
    'rejects the arguments %j with a TypeError',
    async (args) => {
      const { api, sent } = mockApi({});
      await expect(api(...args)).rejects.toThrow(TypeError);
      expect(sent).toEqual([]);
    },
  );

  test('passes on an error, thrown or rejected, without a retry, and goes on', async () => {
    const error = new TypeError('Failed to fetch');
    const fetch = vi.fn(() => reply());
    fetch.mockRejectedValueOnce(error).mockImplementationOnce(() => {
      throw error;
    });
    const api = createThrottledFetch({ fetch, concurrency: 1 });
    const results = [1, 2, 3].map(() => track(api(ORIGIN)));
    await finish();
    expect(results.map((result) => result.error ?? result.value.status)).toEqual([error, error, 200]);
  });

  test.each([[undefined], [{}], [{ ok: true, json() {} }], [{ status: 429 }]])(
    'takes a bare mock: %j',
    async (value) => {
      const result = track(createThrottledFetch({ fetch: async () => value })(ORIGIN));
      await finish();
      expect(result).toStrictEqual({ value, at: expect.any(Number) });
    },
  );

  test('cancels the stream body of a call whose signal has aborted already', async () => {
    const cancel = vi.fn();
    const init = { method: 'POST', body: new ReadableStream({ cancel }), duplex: 'half' };
    mockApi({}).call('/', { ...init, signal: AbortSignal.abort('early') });
    await finish();
    expect(cancel.mock.calls).toEqual([['early']]);
  });

  describe('where reads are redirected to add a slash', () => {
    const redirect = (response, { url }) =>
      Object.defineProperties(response, {
        redirected: { value: true },
        url: { value: `${url}/` },
      });

    test.each([2, 6])('with a concurrency of %i, none is sent inside a Retry-After from there', async (concurrency) => {
      const respond = (request) =>
        redirect(performance.now() < 30_000 ? reply(429, { 'retry-after': '30' }) : reply(), request);
      const { burst, starts } = mockApi({ concurrency }, respond, () => 100);
      const results = burst(50);
      await finish();
      expect(starts().filter((at) => at < 30_100)).toHaveLength(concurrency);
      expect(results.filter(({ value }) => !value?.ok)).toEqual([]);
    });

    test('a long batch loses no call', async () => {
      const limited = slidingWindow(5, 2000);
      const results = mockApi({}, (request) => redirect(limited(), request)).burst(200);
      await finish();
      expect(results.filter(({ value }) => !value?.ok)).toEqual([]);
    });
  });

  test('rejects with the reason of a signal that aborts before, while waiting or in flight', async () => {
    const { call, sent } = mockApi({ concurrency: 1 }, never);
    const controller = new AbortController();
    const { signal } = controller;
    const results = [
      call('/a', { signal: AbortSignal.abort('early') }),
      call('/b', { signal }),
      call('/c', { signal }),
    ];
    await advance(10);
    controller.abort('late');
    await advance(0);
    expect(results.map(({ error }) => error)).toEqual(['early', 'late', 'late']);
    expect([paths(sent), sent[0].init.signal.aborted]).toEqual([['/b'], true]);
  });

  test('a signal still reaches the body after the response', async () => {
    const { api, sent } = mockApi({});
    const controller = new AbortController();
    await api(ORIGIN, { signal: controller.signal });
    expect(sent[0].init.signal.aborted).toBe(false);
    controller.abort();
    expect(sent[0].init.signal.aborted).toBe(true);
  });

  describe.each(['queue', 'start'])("a listener of a call's %s event", (type) => {
    test.each(['cancel', 'abort'])('can %s it, and nothing goes out', async (way) => {
      const { api, call, sent } = mockApi({ interval: 100 }, never);
      const controller = new AbortController();
      const end = () => (way === 'abort' ? controller.abort('no') : api.cancel({ inFlight: true, reason: 'no' }));
      api.subscribe((event) => event.type === type && end());
      const result = call('/', { method: 'POST', signal: controller.signal });
      await finish();
      expect(result).toEqual({ error: 'no', at: 0 });
      expect(sent).toEqual([]);
      expect(api.snapshot()).toMatchObject({ waiting: 0, running: 0 });
    });
  });

  test('a data: URL passes the queue', async () => {
    const api = createThrottledFetch();
    api.pause();
    expect(await (await api('data:,hello')).text()).toBe('hello');
  });

  test('looks up the global fetch when it sends', async () => {
    const api = createThrottledFetch();
    vi.stubGlobal('fetch', async () => reply(201));
    expect((await api(ORIGIN)).status).toBe(201);
  });

  test('rejects where it is the global fetch itself', async () => {
    vi.stubGlobal('fetch', createThrottledFetch({ interval: 100 }));
    const result = track(fetch(ORIGIN));
    await advance(1000);
    expect(result.error).toBeInstanceOf(TypeError);
  });

  test("a call that waited runs in its caller's async context", async () => {
    useAsyncResource(AsyncResource);
    const storage = new AsyncLocalStorage();
    const seen = [];
    const fetch = async () => reply(seen.push(storage.getStore()) === 2 ? 429 : 200, { 'retry-after': '1' });
    const api = createThrottledFetch({ concurrency: 1, fetch });
    for (const user of ['a', 'b', 'c']) storage.run(user, () => api(ORIGIN));
    await finish();
    expect(seen).toEqual(['a', 'b', 'b', 'c']);
  });
});
