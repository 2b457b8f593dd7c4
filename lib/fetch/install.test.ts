import { HttpResponse, http } from 'msw';
import { setupServer } from 'msw/node';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { createThrottledFetch, install } from '../index.js';
import { recordEvents } from '../limiter/testing/fake-time.js';
import { ORIGIN } from './testing/mock-server.js';

let native = vi.fn();
beforeEach(() => {
  native = vi.fn(async (input, init) => new Response(await new Request(input, init).text()));
  vi.stubGlobal('fetch', native);
});
afterEach(() => void vi.unstubAllGlobals());

function counted(options) {
  const api = createThrottledFetch({ concurrency: 1, ...options });
  const events = recordEvents(api);
  return Object.assign(api, { starts: () => events.filter(({ type }) => type === 'start').length });
}

test('global and direct calls are each counted once, until the undo', async () => {
  const api = counted();
  const undo = install(api);
  await Promise.all([fetch(ORIGIN), api(ORIGIN)]);
  expect([api.starts(), native.mock.calls.length]).toEqual([2, 2]);
  undo();
  expect(fetch).toBe(native);
});

test('a request that does not match is passed on untouched', async () => {
  const api = counted();
  const match = vi.fn(() => false);
  install(api, match);
  const request = new Request(`${ORIGIN}/x`, { method: 'POST', body: 'payload', headers: { a: '1' } });
  const init = { cache: 'no-store' };
  expect(await (await fetch(request, init)).text()).toBe('payload');
  expect(native.mock.calls[0][0]).toBe(request);
  expect(native.mock.calls[0][1]).toBe(init);
  const [seen] = match.mock.calls[0];
  expect([seen.url, seen.method, seen.headers.get('a'), seen.cache, api.starts()]).toEqual([
    `${ORIGIN}/x`,
    'POST',
    '1',
    'no-store',
    0,
  ]);
});

test('bad arguments and a match that throws reject, and never throw', async () => {
  install(counted(), () => {
    throw new Error('broken');
  });
  await expect(fetch(ORIGIN)).rejects.toThrow('broken');
  await expect(fetch('no url')).rejects.toThrow(TypeError);
});

test.each([[[0, 1]], [[1, 0]]])('installs stack, and can be undone in the order %j', async (order) => {
  const apis = [counted(), counted()];
  const undos = apis.map((api) => install(api));
  await Promise.all([fetch(ORIGIN), apis[0](ORIGIN)]);
  expect(apis.map((api) => api.starts())).toEqual([2, 2]);
  undos[order[0]]();
  await fetch(ORIGIN);
  expect(order.map((index) => apis[index].starts())).toEqual([2, 3]);
  undos[order[1]]();
  expect(fetch).toBe(native);
});

test.each([
  ['request', (request) => fetch(request)],
  ['init', (request, init) => fetch(request.url, init)],
])('a `fetch` option that later passes its %s to the global one does not recurse', async (_, passOn) => {
  const api = counted({ fetch: (...args) => Promise.resolve().then(() => passOn(...args)) });
  install(api);
  await fetch(ORIGIN);
  expect([api.starts(), native.mock.calls.length]).toEqual([1, 1]);
});

test('it works beside MSW', async () => {
  const server = setupServer(http.get(ORIGIN, () => HttpResponse.text('mocked')));
  server.listen();
  const api = counted();
  const undo = install(api);
  try {
    expect([await (await fetch(ORIGIN)).text(), api.starts()]).toEqual(['mocked', 1]);
  } finally {
    undo();
    server.close();
  }
});

test.each([
  ['itself', (api) => api],
  [
    'a wrapper',
    (api) =>
      (...args) =>
        api(...args),
  ],
])('an instance made the global fetch through %s rejects, and names install', async (_, wrap) => {
  vi.stubGlobal('fetch', wrap(createThrottledFetch({ concurrency: 1, maxWait: 0 })));
  await expect(fetch('https://api.test/')).rejects.toThrow(/Use install\(api\)/);
  vi.unstubAllGlobals();
});
