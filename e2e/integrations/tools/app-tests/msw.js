import { HttpResponse, http } from 'msw';
import { createThrottledFetch, install } from 'throttled-fetch';
import { swap } from './helpers.js';
import { server } from './msw-server.js';

describe.each(swap)('%s', (_, connect) => {
  test.each(['', location.origin])('reads and writes under "%s"', async (base) => {
    const api = connect();
    expect(await (await api(`${base}/album/1`)).json()).toEqual({ id: '1' });
    expect(await (await api(`${base}/albums`, { method: 'POST', body: 'Blue' })).text()).toBe('Blue');
  });
});

test("an inner fetch's header arrives", async () => {
  server.use(http.get('/me', ({ request }) => HttpResponse.text(request.headers.get('authorization'))));
  const api = createThrottledFetch({
    fetch(request, init) {
      request.headers.set('authorization', 'Bearer token');
      return fetch(request, init);
    },
  });
  expect(await (await api('/me')).text()).toBe('Bearer token');
});

test('install works after listen(), and its undo puts back what MSW set', async () => {
  const before = Object.getOwnPropertyDescriptor(globalThis, 'fetch');
  const api = createThrottledFetch();
  const undo = install(api);
  api.pause();
  const call = fetch('/album/1');
  expect(api.snapshot().waiting).toBe(1);
  api.resume();
  expect(await (await call).json()).toEqual({ id: '1' });
  undo();
  expect(Object.getOwnPropertyDescriptor(globalThis, 'fetch')).toEqual(before);
});

test('installed before listen(), a call does not wait for itself', async () => {
  server.close();
  const api = createThrottledFetch({ concurrency: 1 });
  const undo = install(api);
  server.listen({ onUnhandledRequest: 'error' });
  try {
    expect(await (await api('/album/1')).json()).toEqual({ id: '1' });
  } finally {
    server.close();
    undo();
    server.listen({ onUnhandledRequest: 'error' });
  }
});
