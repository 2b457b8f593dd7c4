import { createThrottledFetch } from 'throttled-fetch';
import { mockFetch } from './helpers.js';

function answerWith(text) {
  return globalThis.Response ? new Response(text) : { ok: true, text: async () => text };
}

const textsOf = (calls) => Promise.all(calls.map(async (call) => (await call).text()));

test.each(['/me', 'https://api.example.com/me'])('equal reads of %s merge without a key', async (url) => {
  const fetch = mockFetch(async () => answerWith('Ann'));
  const api = createThrottledFetch({ dedupe: true });
  expect(await textsOf([api(url), api(url), api(url)])).toEqual(['Ann', 'Ann', 'Ann']);
  expect(fetch).toHaveBeenCalledTimes(1);
});

test('the latest call replaces waiting ones without a key', async () => {
  const fetch = mockFetch(async () => answerWith('Saved'));
  const api = createThrottledFetch();
  api.pause();
  const saves = ['a', 'ab'].map((body) => api('/draft', { method: 'PUT', body, throttle: { latest: 'draft' } }));
  api.resume();
  expect(await textsOf(saves)).toEqual(['Saved', 'Saved']);
  expect(fetch).toHaveBeenCalledTimes(1);
});
