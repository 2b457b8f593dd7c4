import { QueryClient } from '@tanstack/query-core';
import axios from 'axios';
import ky from 'ky';
import { expect, test } from '../support/fixtures.js';
import { loadLibrary } from '../support/library.js';
import { times } from '../support/portable/tools.js';
import { addCountingApi } from '../support/servers/counting-api.js';

/** Each client, set up as docs/recipes.md says, as a function from a URL to its JSON. */
const clients = {
  axios(fetch, timeout = 0) {
    const http = axios.create({ adapter: 'fetch', env: { fetch }, timeout });
    return async (url) => (await http.get(url)).data;
  },
  ky(fetch, timeout = false) {
    const http = ky.create({ fetch, retry: 0, timeout });
    return (url) => http.get(url).json();
  },
};

for (const [name, connect] of Object.entries(clients)) {
  test(`${name} loads 120 albums at 50 in 5 s: 50 at once, none refused`, async ({ site }) => {
    const server = addCountingApi(site, { max: 50, per: 5000 });
    const api = (await loadLibrary()).createThrottledFetch({ limits: [{ max: 50, per: 5000 }] });
    let starts = 0;
    let startsBeforeAnyWait;
    api.subscribe(({ type }) => {
      if (type === 'start') starts++;
      if (type === 'wait') startsBeforeAnyWait ??= starts;
    });
    const get = connect(api);
    const albums = await Promise.all(times(120, (index) => get(`${server.url}/${index}`)));
    expect(albums).toEqual(times(120, (index) => ({ path: `/${index}` })));
    expect([startsBeforeAnyWait, server.refused]).toEqual([50, 0]);
  });

  test(`${name}'s own timeout includes the wait, and takes the call out of the queue`, async ({ site }) => {
    const api = (await loadLibrary()).createThrottledFetch();
    api.pause();
    await expect(connect(api, 50)(site.url)).rejects.toThrow(/time/i);
    expect(api.snapshot().waiting).toBe(0);
  });
}

test("ky's and axios's per-call options reach the queue", async ({ site }) => {
  const api = (await loadLibrary()).createThrottledFetch();
  api.pause();
  const calls = Promise.allSettled([
    ky.get(site.url, { fetch: api, retry: 0, throttle: { tag: 'ky' } }),
    axios.get(site.url, { adapter: 'fetch', env: { fetch: api }, fetchOptions: { throttle: { tag: 'axios' } } }),
  ]);
  const tags = () => api.snapshot().lanes[0]?.calls.map(({ tag }) => tag);
  await expect.poll(() => tags()?.sort()).toEqual(['axios', 'ky']);
  api.cancel();
  await calls;
});

test('cancelling a TanStack query takes its call out of the queue', async ({ site }) => {
  const api = (await loadLibrary()).createThrottledFetch();
  api.pause();
  const client = new QueryClient();
  const query = client.prefetchQuery({ queryKey: ['album'], queryFn: ({ signal }) => api(site.url, { signal }) });
  await expect.poll(() => api.snapshot().waiting).toBe(1);
  await client.cancelQueries();
  await query;
  client.clear();
  expect(api.snapshot().waiting).toBe(0);
});

test('a fetch that times each attempt leaves the wait out', async ({ site }) => {
  site.app.get('/silent', () => {});
  const api = (await loadLibrary()).createThrottledFetch({
    fetch: (request, init) =>
      fetch(request, { ...init, signal: AbortSignal.any([init.signal, AbortSignal.timeout(100)]) }),
  });
  const start = performance.now();
  api.penalty(300);
  await expect(api(`${site.url}/silent`)).rejects.toMatchObject({ name: 'TimeoutError' });
  expect(performance.now() - start).toBeGreaterThan(300);
});
