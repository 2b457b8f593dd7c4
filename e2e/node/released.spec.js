// Programs and stores of the released commits, beside today's build.
import fc from 'fast-check';
import { onFakeClock } from '../support/fake-clock.js';
import { expect } from '../support/fixtures.js';
import { loadLibrary } from '../support/library.js';
import { burst, sleep } from '../support/portable/tools.js';
import { test } from '../support/redis.js';
import { FIRST_RELEASE, releases } from '../support/released.js';
import { addCountingApi } from '../support/servers/counting-api.js';

const int = (min, max) => fc.integer({ min, max });
const options = fc.record({
  interval: fc.constantFrom(0, 0, 7, 50),
  penaltyInterval: fc.constantFrom(undefined, 60, 200),
  // With no limit of any kind, more calls go in the first round trips of one build than of another.
  concurrency: fc.constantFrom(1, 3, 1000),
  maxQueue: fc.constantFrom(undefined, undefined, 5),
  maxTransit: fc.constantFrom(undefined, 0, 30),
  limits: fc.array(fc.record({ max: int(2, 6), per: fc.constantFrom(40, 100, 300) }), { maxLength: 2 }),
});
const call = fc.record({
  do: fc.constant('call'),
  options: fc.record({
    priority: int(-1, 1),
    cost: int(0, 3),
    tag: fc.constantFrom('a', 'b'),
    maxWait: fc.constantFrom(undefined, undefined, undefined, 0, 90),
  }),
  url: fc.constantFrom('https://a.test/x', 'https://a.test/y/1', 'https://b.test/'),
  method: fc.constantFrom('GET', 'POST'),
  takes: int(0, 150),
  fails: fc.boolean(),
  signal: int(0, 3),
});
const control = (name, argument = fc.constant(undefined)) => fc.record({ do: fc.constant(name), argument });
const step = fc.oneof(
  { weight: 14, arbitrary: call },
  { weight: 6, arbitrary: control('wait', int(1, 120)) },
  ...['skip', 'penalty', 'pause', 'resume', 'resume', 'reset', 'snapshot'].map((name) => control(name)),
  control('penalty', int(0, 150)),
  control('abort', int(0, 3)),
  control('cancel', fc.record({ tag: fc.constantFrom('a', 'b'), inFlight: fc.boolean() })),
  control('configure', options),
);

const work = ({ takes, fails }, value) =>
  sleep(takes).then(() => (fails ? Promise.reject(new Error('failed')) : value));

/** Each gives an instance, and the way to make a step's call on it. */
const kinds = {
  createLimiter(create, initial) {
    const limiter = create(initial);
    return [limiter, (each, signal) => limiter.trigger(() => work(each, 'done'), { ...each.options, signal })];
  },
  createThrottledFetch(create, initial) {
    const api = create({ ...initial, fetch: (_, init) => work(init.step, new Response()) });
    return [api, (each, signal) => api(each.url, { method: each.method, signal, throttle: each.options, step: each })];
  },
};

/** Calls that one control ends settle in no promised order. */
function withSettlesSorted(log) {
  const runs = [[]];
  for (const entry of log) {
    if (/^[\d.]+,settle,.*,(cancelled|rejected),/.test(entry)) runs.at(-1).push(entry);
    else runs.push([entry], []);
  }
  return runs.flatMap((run) => run.sort());
}

/** Plays a program, and returns its starts, outcomes, events, and what its controls returned. */
const play = (open, steps) =>
  onFakeClock(1, async () => {
    const [instance, makeCall] = open();
    const log = [];
    instance.subscribe(({ at, type, lane, call: info, outcome, error, wait, count }) =>
      log.push([at, type, lane, info?.id, outcome, error?.split(':')[0], wait?.reason, wait?.until, count].join()),
    );
    const controllers = [0, 1, 2, 3].map(() => new AbortController());
    const calls = [];
    for (const each of [...steps, { do: 'resume' }]) {
      if (each.do === 'call')
        calls.push(
          makeCall(each, controllers[each.signal].signal).then(
            (value) => value.status ?? value,
            (error) => error.code ?? error.message,
          ),
        );
      else if (each.do === 'wait') await sleep(each.argument);
      else if (each.do === 'abort') controllers.splice(each.argument, 1, new AbortController())[0].abort();
      // Releases left response times out of expected starts.
      else if (each.do === 'snapshot')
        log.push(
          instance
            .snapshot()
            .lanes.map(({ limits, calls }) => [limits, calls.map(({ id, expected }) => [id, !!expected])]),
        );
      else log.push(instance[each.do](each.argument));
    }
    return { outcomes: await Promise.all(calls), log: withSettlesSorted(log) };
  });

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
    const released = await openClient(redis, loadReleased, { limits: [limit] });
    const current = await openClient(redis, loadLibrary, { limits });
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
