// What an app uses of either entry beyond calling it, under the testing page's set-up.
import { createElement, useSyncExternalStore } from 'react';
import { mountDevtools } from 'throttled-fetch/devtools';
import { createThrottledFetch, throttledFetch } from 'throttled-fetch/lite';
import { api, loadAlbum, navigation } from './api.js';
import { click, render } from './render.js';

const rateLimited = { status: 429, headers: new Map([['retry-after', '60']]) };

beforeEach(() => {
  globalThis.fetch = vi.fn(async () => ({ ok: true }));
});
afterEach(() => vi.useRealTimers());

function PauseButton() {
  const { paused } = useSyncExternalStore(api.subscribe, api.status);
  return createElement('button', { type: 'button', onClick: paused ? api.resume : api.pause }, paused ? 'Go' : 'Pause');
}

test('a component can use the controls', async () => {
  const button = await render(PauseButton);
  await click(button);
  expect(button.textContent).toBe('Go');
  await click(button);
  expect(button.textContent).toBe('Pause');
});

test('the controls hold and reject nothing', async () => {
  api.pause();
  api.penalty(60_000);
  const call = loadAlbum(1);
  expect(api.cancel({ inFlight: true })).toBe(0);
  expect((await call).ok).toBe(true);
});

test('nor does a navigation', async () => {
  const call = loadAlbum(1);
  history.pushState(null, '', '/next');
  expect((await call).ok).toBe(true);
  navigation.stop();
});

test('a mock gets `throttle`', async () => {
  await api('/albums', { throttle: { tag: 'list' } });
  expect(fetch).toHaveBeenCalledWith('/albums', { throttle: { tag: 'list' } });
});

test('a call made before the timers were swapped does not block the next', async () => {
  vi.useFakeTimers();
  vi.advanceTimersByTime(3_600_000);
  await loadAlbum(1);
  const left = loadAlbum(2);
  vi.useRealTimers();
  await Promise.all([left, loadAlbum(3)]);
  expect(fetch).toHaveBeenCalledTimes(3);
});

test('the ready-made instance is plain too', async () => {
  fetch.mockResolvedValue(rateLimited);
  expect(await throttledFetch('/albums')).toBe(rateLimited);
});

test('a `fetch` option still runs, with no limit and no retry', async () => {
  const signedIn = createThrottledFetch({
    interval: 60_000,
    fetch(request, init) {
      request.headers.set('authorization', 'Bearer token');
      return fetch(request, init);
    },
  });
  fetch.mockResolvedValueOnce(rateLimited);
  expect((await signedIn('/me')).status).toBe(429);
  expect((await signedIn('/me')).ok).toBe(true);
  expect(fetch.mock.calls[1][0].headers.get('authorization')).toBe('Bearer token');
});

test('a bad option still throws', () => {
  expect(() => createThrottledFetch({ interval: -1 })).toThrow(/interval/);
});

test('the panel mounts', () => {
  const unmount = mountDevtools(api, { open: true });
  expect(document.querySelector('throttled-fetch-devtools').shadowRoot.innerHTML).toMatch(/Timeline/);
  unmount();
});
