// Ordinary traffic with no options, beside the retry loop that a user would write instead.
import { expect, test, vi } from 'vitest';
import { seeded } from '../../e2e/bench/scenes/model-server.js';
import { finish, runOnFakeTime, sleep } from '../limiter/testing/fake-time.js';
import { createThrottledFetch } from './create-throttled-fetch.js';

runOnFakeTime();

const withRetries = (fetch) => async (url) => {
  for (let backoff = 1000; ; backoff = Math.min(2 * backoff, 30_000)) {
    const response = await fetch(new Request(url));
    if (response.ok) return response;
    await sleep(1000 * response.headers.get('retry-after') || backoff * (0.5 + Math.random()));
  }
};

/** The mean time of `count` calls made `gap` ms apart, to a server that is 150 ms away. */
async function play(connect, { count, gap, server, pathOf = (index) => index }) {
  vi.spyOn(Math, 'random').mockImplementation(seeded(2));
  const answer = server(seeded(1));
  const get = connect(async ({ url }) => {
    await sleep(150);
    const init = answer(url);
    await sleep(150);
    return new Response(null, init);
  });
  const times = [];
  async function make(index) {
    const madeAt = performance.now();
    if ((await get(`https://api.test/items/${pathOf(index)}`)).ok) times.push(performance.now() - madeAt);
  }
  // A fake clock is slow with thousands of timers pending, so each call sets one that is 300 calls ahead.
  function plan(index) {
    if (index >= count) return;
    sleep(Math.floor(index * gap) - (performance.now() - start)).then(() => [plan(index + 300), make(index)]);
  }
  const start = performance.now();
  for (let index = 0; index < 300; index++) plan(index);
  await finish();
  expect(times).toHaveLength(count);
  return times.reduce((sum, time) => sum + time) / count;
}

const rejects = (share, init) => (random) => () => (random() < share ? init : {});

function twoPerUrl() {
  const served = [];
  return (url) => {
    const now = performance.now();
    if (served.filter((each) => each.url === url && each.at > now - 30_000).length >= 2) return { status: 429 };
    served.push({ url, at: now });
  };
}

const UNAVAILABLE = { status: 503, headers: { 'retry-after': '5' } };

test.each([
  ['no limit, at 300 calls a second', 1, { count: 900, gap: 10 / 3, server: rejects(0) }],
  ['one call in ten rejected at random', 1.25, { count: 600, gap: 100, server: rejects(0.1, { status: 429 }) }],
  ['three in ten rejected at random', 1.5, { count: 600, gap: 100, server: rejects(0.3, { status: 429 }) }],
  ['one in a hundred answered with 503', 1.5, { count: 3000, gap: 20, server: rejects(0.01, UNAVAILABLE) }],
  ['a limit on each URL', 1.5, { count: 40, gap: 500, server: twoPerUrl, pathOf: (index) => index % 5 && index }],
])("with %s, a call takes at most %d times the loop's time", async (_, most, scene) => {
  const loop = await play(withRetries, scene);
  const ours = await play((fetch) => createThrottledFetch({ fetch }), scene);
  expect(ours / loop).toBeLessThanOrEqual(most + 1e-6);
});
