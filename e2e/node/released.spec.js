// Programs and stores of the released commits, beside today's build.
import fc from 'fast-check';
import { expect } from '../support/fixtures.js';
import { loadLibrary } from '../support/library.js';
import { burst } from '../support/portable/tools.js';
import { test } from '../support/redis.js';
import { FIRST_RELEASE, releases } from '../support/released.js';
import { addCountingApi, BUSY_TRANSIT } from '../support/servers/counting-api.js';
import { kinds, options, play, step } from './released-programs.js';

for (const [name, kind] of Object.entries(kinds)) {
  for (const [commit, loadReleased] of Object.entries(releases)) {
    test(`seeded programs for ${name} give the same starts, outcomes and events as on ${commit}`, async () => {
      const builds = [await loadReleased('index'), await loadLibrary()];
      const property = fc.asyncProperty(
        options,
        fc.array(step, { maxLength: 50, size: 'max' }),
        async (initial, steps) => {
          const results = [];
          for (const build of builds) results.push(await play(() => kind(build[name], initial), steps));
          expect(results[1]).toEqual(results[0]);
        },
      );
      await fc.assert(property, { seed: 24_584, numRuns: 200, includeErrorInReport: true });
    });
  }
}

async function openClient(redis, load, given) {
  const store = (await load('stores/redis')).redisStore(await redis.connect('ioredis'));
  return (await load('index')).createThrottledFetch({ ...given, retries: 0, store });
}

/** Has `client` draw a 429 with a wait of 15 minutes. Returns the way to count the route's requests. */
async function pauseLogin(site, client) {
  let requests = 0;
  site.app.get('/login', (_request, response) => {
    requests++;
    response.set('retry-after', '900').sendStatus(429);
  });
  await client(`${site.url}/login`);
  await client.idle();
  return () => requests;
}

for (const [commit, loadReleased] of Object.entries(releases)) {
  test(`a client of ${commit} and a new one with a bucket and a match share one Redis budget`, async ({
    redis,
    site,
  }) => {
    const limit = { max: 10, per: 500 };
    const searches = addCountingApi(site, { max: 2, per: 500, path: '/search' });
    const server = addCountingApi(site, limit);
    const limits = [limit, { max: 30, per: 1000, burst: 15 }, { max: 2, per: 500, match: '/search/*' }];
    const released = await openClient(redis, loadReleased, { limits: [limit], maxTransit: BUSY_TRANSIT });
    const current = await openClient(redis, loadLibrary, { limits, maxTransit: BUSY_TRANSIT });
    const tallies = await Promise.all([
      burst(released, server.url, 25),
      burst(current, searches.url, 8),
      burst(current, server.url, 25),
    ]);
    expect([tallies, server.refused, searches.refused]).toEqual([[{ 200: 25 }, { 200: 8 }, { 200: 25 }], 0, 0]);
  });

  test(`a new client's bucket counts the calls of a client of ${commit}`, async ({ redis, site }) => {
    const released = await openClient(redis, loadReleased);
    const current = await openClient(redis, loadLibrary, { limits: [{ max: 1, per: 3_600_000, burst: 5 }] });
    await current(site.url);
    await burst(released, `${site.url}/page`, 3);
    await released.idle();
    const results = await Promise.allSettled([1, 2].map(() => current(site.url, { throttle: { maxWait: 0 } })));
    expect(results.map(({ value, reason }) => value?.status ?? reason.code)).toEqual([200, 'max-wait']);
  });

  test(`a new client's pause of a route outlives the writes of a client of ${commit}, and does not stall it`, async ({
    redis,
    site,
  }) => {
    const released = await openClient(redis, loadReleased);
    await pauseLogin(site, await openClient(redis, loadLibrary));
    expect((await released(site.url)).status).toBe(200);
    await released.idle();
    const later = await openClient(redis, loadLibrary);
    await expect(later(`${site.url}/login`)).rejects.toMatchObject({ code: 'server-hold' });
    expect((await later(site.url)).status).toBe(200);
  });
}

for (const commit of Object.keys(releases).filter((each) => each !== FIRST_RELEASE)) {
  for (const [title, loadWriter, loadReader] of [
    [`a route that ${commit} paused is paused for a new client`, releases[commit], loadLibrary],
    [`a route that a new client paused is paused for ${commit}`, loadLibrary, releases[commit]],
  ]) {
    test(`${title}, and other routes are not`, async ({ redis, site }) => {
      const loginRequests = await pauseLogin(site, await openClient(redis, loadWriter));
      const reader = await openClient(redis, loadReader);
      await expect(reader(`${site.url}/login`)).rejects.toMatchObject({ code: 'server-hold' });
      expect((await reader(site.url)).status).toBe(200);
      expect(loginRequests()).toBe(1);
    });

    test(`${title}, until that client's reset()`, async ({ redis, site }) => {
      const loginRequests = await pauseLogin(site, await openClient(redis, loadWriter));
      const reader = await openClient(redis, loadReader);
      await expect(reader(`${site.url}/login`)).rejects.toMatchObject({ code: 'server-hold' });
      reader.reset();
      await reader.idle();
      const later = await openClient(redis, loadWriter);
      expect([(await later(`${site.url}/login`)).status, loginRequests()]).toEqual([429, 2]);
    });
  }
}
