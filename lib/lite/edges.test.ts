import { expect, test } from 'vitest';
import { advance, finish, runOnFakeTime, startFakeClock, track } from '../limiter/testing/fake-time.js';
import { createThrottledFetch } from './index.js';

runOnFakeTime();

test('a served call does not fail for headers that throw, as in SvelteKit', async () => {
  const response = { ok: true, status: 200, headers: { get: () => expect.unreachable() } };
  expect(await createThrottledFetch({ fetch: async () => response })('https://api.test/')).toBe(response);
});

test('new fake timers, which set the clock back, do not lengthen a wait', async () => {
  const starts = [];
  const api = createThrottledFetch({ interval: 100, fetch: async () => void starts.push(performance.now()) });
  await advance(5000);
  await api('https://api.test/');
  startFakeClock();
  for (const _ of [1, 2]) api('https://api.test/');
  await finish();
  expect(starts).toEqual([5000, 0, 100]);
});

test('a call that was left waiting on the old clock does not block the next', async () => {
  const starts = [];
  const api = createThrottledFetch({ interval: 100, fetch: async () => void starts.push(performance.now()) });
  await advance(3_600_000);
  for (const _ of [1, 2]) api('https://api.test/');
  startFakeClock();
  api('https://api.test/');
  await finish();
  expect(starts).toEqual([3_600_000, 0, 100]);
});

test('a call keeps trying while later calls to its route are served', async () => {
  let rejections = 8;
  const fetch = async ({ url }) => new Response(null, { status: url.endsWith('/0') && rejections-- > 0 ? 429 : 200 });
  const api = createThrottledFetch({ fetch });
  const unlucky = track(api('https://api.test/0'));
  for (let id = 1; id < 20; id++) setTimeout(() => api(`https://api.test/${id}`), id * 3100);
  await finish();
  expect(unlucky.value.status).toBe(200);
});
