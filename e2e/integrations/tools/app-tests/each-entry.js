// Runs with no DOM too, where a mock takes a relative URL although there is no page.
import * as full from 'throttled-fetch';
import * as lite from 'throttled-fetch/lite';
import { mockFetch, mocks } from './helpers.js';

const URLS = ['/album/1', 'album/1', 'https://api.example.com/album/1'];

describe.each([
  // With no page, the full entry hands a relative URL straight to fetch.
  ['full', full, globalThis.location ? URLS : URLS.filter((url) => url.startsWith('https:'))],
  ['lite', lite, URLS],
])('%s', (_, { createThrottledFetch, throttledFetch }, urls) => {
  const [url] = urls;

  test.each(urls)('reads %s', async (url) => {
    const fetch = mockFetch();
    expect(await (await throttledFetch(url)).json()).toEqual({ id: 1 });
    expect(fetch).toHaveBeenCalledTimes(1);
  });

  test.each(urls)('calls for %s wait their turn on fake timers', async (url) => {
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
    const call = createThrottledFetch()(url, { method: 'POST', body: 'Blue' });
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
    const call = api(url, { signal: controller.signal });
    controller.abort();
    await expect(call).rejects.toMatchObject({ name: 'AbortError' });
    expect(fetch).not.toHaveBeenCalled();
  });

  test('reset() forgets a Retry-After, so the next test need not wait', async () => {
    mocks.useFakeTimers();
    const fetch = mockFetch().mockResolvedValueOnce({ status: 429, headers: new Map([['retry-after', '30']]) });
    const api = createThrottledFetch({ retries: 0 });
    expect((await api(url)).status).toBe(429);
    const call = api(url);
    expect(api.status().waiting).toBe(1);
    api.reset();
    await call;
    expect([api.status().waiting, fetch.mock.calls.length]).toEqual([0, 2]);
  });
});
