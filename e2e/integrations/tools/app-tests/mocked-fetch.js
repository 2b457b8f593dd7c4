import { Blob } from 'node:buffer';
import { createThrottledFetch, install } from 'throttled-fetch';
import { mockFetch, mocks, swap } from './helpers.js';

const ALBUM = 'https://api.example.com/album/1';
const untilAborted = (_, { signal }) =>
  new Promise((_, reject) => signal.addEventListener('abort', () => reject(new Error('Aborted'))));

describe.each(swap)('%s', (_, connect) => {
  test.each(['/album/1', 'album/1', ALBUM])('reads %s', async (url) => {
    const fetch = mockFetch();
    expect(await (await connect()(url)).json()).toEqual({ id: 1 });
    expect(fetch).toHaveBeenCalledTimes(1);
  });

  test.each([
    ['text', () => '{"title":"Blue"}'],
    ['a form', () => new FormData()],
    ['parameters', () => new URLSearchParams({ title: 'Blue' })],
    ['bytes', () => new Uint8Array([1, 2])],
  ])('writes %s', async (_, body) => {
    mockFetch();
    expect((await connect()(ALBUM, { method: 'POST', body: body() })).ok).toBe(true);
  });

  test.each([
    ['nothing', undefined],
    ['a bare 403', { ok: false, status: 403 }],
    ['a bare 503', { ok: false, status: 503 }],
    ['headers as a plain object', { status: 200, headers: { 'content-type': 'text/plain' } }],
    ['headers that only have get', { status: 403, headers: { get: () => null } }],
    ['headers that give one answer to every name', { status: 200, headers: { get: () => 'application/json' } }],
    ['headers as a Map', { status: 200, headers: new Map([['content-type', 'text/plain']]) }],
  ])('gets a mocked response of %s', async (_, response) => {
    mockFetch(() => response);
    expect(await connect()(ALBUM)).toBe(response);
  });

  test('gets a mocked failure', async () => {
    const error = new TypeError('Failed to fetch');
    mockFetch(() => Promise.reject(error));
    await expect(connect()('/album/1')).rejects.toBe(error);
  });

  test.each(['/album/1', ALBUM])('aborts %s', async (url) => {
    const fetch = mockFetch(untilAborted);
    const controller = new AbortController();
    const call = connect()(url, { signal: controller.signal });
    controller.abort();
    await expect(call).rejects.toBeDefined();
    expect(fetch.mock.calls[0][1].signal.aborted).toBe(true);
  });

  test('makes many calls on fake timers that never advance', async () => {
    const api = connect();
    mocks.useFakeTimers();
    const fetch = mockFetch();
    await Promise.all(Array.from({ length: 40 }, (_, id) => api(`/album/${id}`)));
    expect(fetch).toHaveBeenCalledTimes(40);
  });
});

test('a call left waiting when the timers were swapped does not block the next test', async () => {
  const api = createThrottledFetch({ interval: 20 });
  mocks.useFakeTimers();
  const fetch = mockFetch();
  mocks.advanceTimersByTime(3_600_000);
  await api('/first');
  const left = api('/left');
  mocks.useRealTimers();
  await Promise.all([left, api('/next')]);
  expect(fetch).toHaveBeenCalledTimes(3);
});

test("the app's hooks can read and change the request", async () => {
  const fetch = mockFetch();
  const seen = [];
  const api = createThrottledFetch({
    key({ method, url, headers }) {
      seen.push(method, url, headers.get('x-user'));
      return 'lane';
    },
    isRefused: ({ status }) => status === 503,
    fetch(request, init) {
      request.headers.set('authorization', 'Bearer token');
      return fetch(request, init);
    },
  });
  await api('/albums', { method: 'post', headers: { 'X-User': 'ann' }, body: 'Blue' });
  expect(seen).toEqual(['POST', `${location.origin}/albums`, 'ann']);
  expect(fetch.mock.calls[0][0].headers.get('authorization')).toBe('Bearer token');
});

test('the controls work', async () => {
  mockFetch();
  const api = createThrottledFetch({ limits: [{ max: 5, per: 1000 }] });
  await api('/album/1');
  api.configure({ limits: [{ max: 9, per: 2000 }] });
  api.lane(location.origin).pause();
  const call = api('/album/2');
  expect(api.snapshot().lanes[0].calls).toMatchObject([{ method: 'GET', url: `${location.origin}/album/2` }]);
  expect(api.cancel()).toBe(1);
  await expect(call).rejects.toMatchObject({ name: 'AbortError' });
});

test('install routes the calls that match, and counts each once', async () => {
  const mock = mockFetch();
  const api = createThrottledFetch({ concurrency: 1 });
  const started = [];
  api.subscribe(({ type }) => type === 'start' && started.push(type));
  const undo = install(api, ({ url }) => url.startsWith(`${location.origin}/api/`));
  await Promise.all([fetch('/api/a'), fetch('/other'), api('/api/b'), fetch('/api/a')]);
  undo();
  expect([started.length, mock.mock.calls.length, fetch]).toEqual([3, 4, mock]);
});

test("Node's Blob works as a body", async () => {
  mockFetch();
  expect((await createThrottledFetch()(ALBUM, { method: 'POST', body: new Blob(['Blue']) })).ok).toBe(true);
});
