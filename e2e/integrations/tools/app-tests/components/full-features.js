// What only the full entry has, under the testing page's set-up.
import { createThrottledFetch, install } from 'throttled-fetch';

test('install leaves the mock in place', () => {
  const mock = vi.fn();
  globalThis.fetch = mock;
  const undo = install(createThrottledFetch());
  expect(fetch).toBe(mock);
  undo();
});

test('a limit that is set later holds nothing', async () => {
  globalThis.fetch = vi.fn();
  const api = createThrottledFetch({ key: () => 'ann' });
  api.configure({ interval: 60_000 });
  api.lane('ann').configure({ limits: [{ max: 1, per: 60_000 }] });
  await Promise.all([api('/albums/1'), api('/albums/2'), api.idle()]);
  expect(fetch).toHaveBeenCalledTimes(2);
});
