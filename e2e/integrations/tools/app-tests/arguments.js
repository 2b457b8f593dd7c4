// For environments whose `Request` is missing, or can't resolve a relative URL.
import { createThrottledFetch } from 'throttled-fetch';
import { mockFetch, swap } from './helpers.js';

test.each(swap)("%s, a mock gets the app's own arguments", async (_, connect) => {
  const fetch = mockFetch();
  const api = connect();
  const init = { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: '{}' };
  await api('/album/1');
  await api('/albums', init);
  expect(fetch.mock.calls).toEqual([['/album/1'], ['/albums', init]]);
});

test('they are as they were at the call, without `throttle`', async () => {
  const fetch = mockFetch();
  const api = createThrottledFetch();
  const init = { method: 'PUT', headers: { version: '1' }, body: 'one', throttle: { tag: 'save' } };
  api.pause();
  const call = api('/album/1', init);
  init.body = 'two';
  init.headers.version = '2';
  api.resume();
  await call;
  expect(fetch.mock.calls).toEqual([['/album/1', { method: 'PUT', headers: { version: '1' }, body: 'one' }]]);
});
