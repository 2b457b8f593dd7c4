import { getEventListeners } from 'node:events';
import { Readable } from 'node:stream';
import { afterEach, expect, test, vi } from 'vitest';
import { cancelOnNavigation, createThrottledFetch, throttledFetch } from '../index.js';
import { mockApi, ORIGIN, reply } from './testing/mock-server.js';

afterEach(() => void vi.unstubAllGlobals());

const refuseOnce = (_, index) => (index ? reply() : reply(429, { 'retry-after-ms': '1' }));
const collectGarbage = async () => {
  for (let round = 0; round < 3; round++) {
    globalThis.gc();
    await new Promise((resolve) => setTimeout(resolve));
  }
};

test('the global fetch is looked up at each call, and gets no foreign `this`', async () => {
  const mock = vi.fn(async () => ({ ok: true }));
  vi.stubGlobal('fetch', mock);
  expect(await throttledFetch(ORIGIN)).toEqual({ ok: true });
  expect(mock.mock.contexts).toEqual([undefined]);
});

test('every option reaches the inner fetch on every try', async () => {
  const { api, sent } = mockApi({}, refuseOnce);
  const options = {
    next: { revalidate: 5 },
    priority: 'high',
    cache: 'no-store',
    referrer: `${ORIGIN}/from`,
    referrerPolicy: 'origin',
  };
  await api(ORIGIN, { ...options, headers: { a: '1' }, throttle: { tag: 'x' } });
  expect(sent).toHaveLength(2);
  for (const { request, init } of sent) {
    expect(init).toEqual({ ...options, signal: expect.any(AbortSignal) });
    expect(request.headers.get('a')).toBe('1');
  }
});

test.each([
  ['a string', (body) => [ORIGIN, { method: 'POST', body }], 2],
  ['a Request', (body) => [new Request(ORIGIN, { method: 'PUT', body, redirect: 'error' })], 2],
  ['a stream', (body) => [ORIGIN, { method: 'POST', body: new Blob([body]).stream(), duplex: 'half' }], 1],
  [
    'a Node stream',
    (body) => [ORIGIN, { method: 'POST', body: Readable.from([Buffer.from(body)]), duplex: 'half' }],
    1,
  ],
  [
    'a Request with a stream',
    (body) => [new Request(ORIGIN, { method: 'POST', body: new Blob([body]).stream(), duplex: 'half' })],
    1,
  ],
])('a refused body from %s is sent whole, and again unless it is a stream', async (_, makeArguments, tries) => {
  const bodies = [];
  const { api } = mockApi({}, async (request, index) => {
    await collectGarbage();
    bodies.push(await request.text());
    return refuseOnce(request, index);
  });
  const response = await api(...makeArguments('payload'));
  expect([bodies, response.status]).toEqual([Array(tries).fill('payload'), tries === 2 ? 200 : 429]);
});

test('isRefused may read the body, and the caller still can after a collection', async () => {
  const isRefused = async (response) => ((await response.json()).error?.code === 4 ? 1 : undefined);
  const { api } = mockApi({ isRefused }, (_, index) => Response.json(index ? { id: 7 } : { error: { code: 4 } }));
  const response = await api(ORIGIN);
  expect(response.bodyUsed).toBe(false);
  await collectGarbage();
  expect(await response.json()).toEqual({ id: 7 });
});

test('a long-lived signal gathers no listeners', async () => {
  const { signal } = new AbortController();
  const { api } = mockApi({ concurrency: 2 }, (request) => reply(200, {}, request.url));
  await Promise.all(Array.from({ length: 50 }, () => api(ORIGIN, { signal })));
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('cancel({ inFlight }) aborts the inner fetch with the same reason', async () => {
  const { api, sent } = mockApi({}, () => new Promise(() => {}));
  const call = api(ORIGIN);
  api.cancel({ inFlight: true, reason: 'why' });
  await expect(call).rejects.toBe('why');
  expect(sent[0].init.signal.reason).toBe('why');
});

test.each([
  [[], /argument/],
  [['no url'], /URL/],
  [[ORIGIN, { body: 'on a GET' }], /body/],
  [[ORIGIN, { signal: 'none' }], /signal takes an AbortSignal/],
  [[ORIGIN, { throttle: { cost: -1 } }], /cost takes/],
  [[ORIGIN, { throttle: { signal: null } }], /throttle has no option signal/],
  [[ORIGIN, { throttle: 5 }], /throttle takes an object/],
  [['ftp://api.test/'], /fetch failed/],
])('%j rejects without waiting for a turn', async (args, message) => {
  const api = createThrottledFetch();
  api.pause();
  await expect(api(...args)).rejects.toThrow(message);
});

test.each([{ retries: -1 }, { maxHold: 'long' }, { key: 'origin' }, { isRefused: true }, { fetch: null }])(
  '%o is a TypeError',
  (options) => {
    expect(() => createThrottledFetch(options)).toThrow(`${Object.keys(options)[0]} takes`);
  },
);

test('with no window, cancelOnNavigation does nothing, but still checks its arguments', async () => {
  const { api } = mockApi({});
  const { begin, stop } = cancelOnNavigation(api);
  begin();
  expect((await api(ORIGIN)).status).toBe(200);
  stop();
  expect(() => cancelOnNavigation(fetch)).toThrow(/takes throttledFetch or the result of createThrottledFetch/);
  expect(() => cancelOnNavigation(api, { inflight: true })).toThrow(/no option inflight/);
});
