// One file can leave the testing page's set-up, to test the throttling itself.
import { createThrottledFetch } from 'throttled-fetch/lite';

vi.unmock('throttled-fetch/lite');

afterEach(() => vi.useRealTimers());

test.each(['first', 'second'])('the %s test has a real queue of its own', async () => {
  vi.useFakeTimers();
  const api = createThrottledFetch({ interval: 1000 });
  globalThis.fetch = vi.fn(async () => ({ ok: true }));
  for (const id of [1, 2, 3]) api(`/albums/${id}`);
  await vi.advanceTimersByTimeAsync(999);
  expect(fetch).toHaveBeenCalledTimes(1);
  await vi.advanceTimersByTimeAsync(2);
  expect([fetch.mock.calls.length, api.status().waiting]).toEqual([2, 1]);
});
