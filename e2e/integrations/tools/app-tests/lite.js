// Runs with no DOM too, where a mock takes a relative URL although there is no page.
import { createThrottledFetch, throttledFetch } from 'throttled-fetch/lite';
import { mockFetch, mocks } from './helpers.js';

const URLS = ['/album/1', 'album/1', 'https://api.example.com/album/1'];

test.each(URLS)('reads %s', async (url) => {
  const fetch = mockFetch();
  expect(await (await throttledFetch(url)).json()).toEqual({ id: 1 });
  expect(fetch).toHaveBeenCalledTimes(1);
});

test.each(URLS)('calls for %s wait their turn on fake timers', async (url) => {
  const api = createThrottledFetch({ limits: [{ max: 2, per: 1000 }] });
  mocks.useFakeTimers();
  const fetch = mockFetch();
  const calls = Promise.all([api(url), api(url), api(url)]);
  await mocks.advanceTimersByTimeAsync(999);
  expect(fetch).toHaveBeenCalledTimes(2);
  await mocks.advanceTimersByTimeAsync(2);
  expect(fetch).toHaveBeenCalledTimes(3);
  await calls;
});

test('a write is sent again when a 429 says', async () => {
  mocks.useFakeTimers();
  const fetch = mockFetch().mockResolvedValueOnce({ status: 429, headers: new Map([['retry-after', '30']]) });
  const call = createThrottledFetch()('/albums', { method: 'POST', body: 'Blue' });
  await mocks.advanceTimersByTimeAsync(29_999);
  expect(fetch).toHaveBeenCalledTimes(1);
  await mocks.advanceTimersByTimeAsync(10_000);
  expect((await call).ok).toBe(true);
});

test('a waiting call can be aborted', async () => {
  const fetch = mockFetch();
  const api = createThrottledFetch();
  const controller = new AbortController();
  api.pause();
  const call = api('/album/1', { signal: controller.signal });
  controller.abort();
  await expect(call).rejects.toMatchObject({ name: 'AbortError' });
  expect(fetch).not.toHaveBeenCalled();
});
