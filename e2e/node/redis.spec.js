import { expect } from '../support/fixtures.js';
import { loadLibrary } from '../support/library.js';
import { sleep, times } from '../support/portable/tools.js';
import { startProcess } from '../support/processes.js';
import { test } from '../support/redis.js';
import { addCountingApi, BUSY_TRANSIT } from '../support/servers/counting-api.js';

const limit = { max: 20, per: 1000 };
const DRIVERS = ['redis', 'ioredis'];

/** Four processes, two for each driver, with 20 calls each. */
async function runProcesses(redis, api, clockOffsets, beforeSending = () => {}) {
  const processes = await Promise.all(
    clockOffsets.map((clockOffset, index) => {
      const url = `${api.url}/${index}`;
      const settings = { driver: DRIVERS[index % 2], storeUrl: redis.url, url, count: 20, limit, clockOffset };
      return startProcess({ ...settings, maxTransit: BUSY_TRANSIT });
    }),
  );
  try {
    beforeSending(processes);
    return await Promise.all(processes.map(({ send }) => send()));
  } finally {
    await Promise.all(processes.map(({ kill }) => kill()));
  }
}

for (const [title, clockOffsets] of [
  ['four processes share one limit', [0, 0, 0, 0]],
  ['so they do with wall clocks a minute apart', [0, 60_000, -60_000, 0]],
]) {
  test(title, async ({ redis, site }) => {
    const api = addCountingApi(site, limit);
    expect(await runProcesses(redis, api, clockOffsets)).toEqual(Array(4).fill({ 200: 20 }));
    expect(api.refused).toBe(0);
  });
}

test('a process killed in mid-call causes no refusal and stalls nobody', async ({ redis, site }) => {
  let victim;
  site.app.use('/api/0', (_request, _response, next) => {
    victim.kill();
    next();
  });
  const api = addCountingApi(site, limit);
  const tallies = await runProcesses(redis, api, [0, 0, 0, 0], (processes) => {
    [victim] = processes;
  });
  expect(tallies).toEqual([null, ...Array(3).fill({ 200: 20 })]);
  expect(api.refused).toBe(0);
});

async function open(redis, driver, options) {
  const { createThrottledFetch } = await loadLibrary();
  const { redisStore } = await loadLibrary('stores/redis');
  return createThrottledFetch({ retries: 0, ...options, store: redisStore(await redis.connect(driver)) });
}

for (const driver of DRIVERS) {
  test(`${driver}: calls wait while Redis is stopped, and go on when it is back empty`, async ({ redis, site }) => {
    const server = addCountingApi(site, { max: 5, per: 1000 });
    const api = await open(redis, driver, { limits: [{ max: 5, per: 1000 }] });
    const states = [];
    api.subscribe(({ type, state }) => type === 'store' && states.push(state));
    await Promise.all(times(5, () => api(server.url)));
    await redis.stop();
    const calls = Promise.all(times(10, async () => (await api(server.url)).status));
    await expect.poll(() => states).toEqual(['away']);
    expect(server.accepted).toHaveLength(5);
    await redis.start();
    expect(await calls).toEqual(Array(10).fill(200));
    expect([states, server.refused]).toEqual([['away', 'back'], 0]);
  });

  test(`${driver}: a key of another type, or of bytes that are not text, loses no call`, async ({ redis, site }) => {
    const admin = await redis.connect('ioredis');
    const keyOf = (name) => `throttled-fetch:${JSON.stringify([name, site.url])}`;
    await admin.lpush(keyOf('list'), 'junk');
    await admin.set(keyOf('bytes'), Buffer.from([0xff, 0xfe]));
    for (const name of ['list', 'bytes']) {
      expect((await (await open(redis, driver, { name }))(site.url)).status).toBe(200);
      expect(JSON.parse(await admin.get(keyOf(name))).version).toBe(1);
    }
  });
}

test('when Redis stays away, calls reject with "store" after 10 s', async ({ redis, site }) => {
  const server = addCountingApi(site, limit);
  const apis = await Promise.all(DRIVERS.map((driver) => open(redis, driver, {})));
  await redis.stop();
  const start = performance.now();
  const failures = await Promise.all(
    apis.map((api) => api(server.url).catch(({ code }) => [code, performance.now() - start >= 10_000])),
  );
  expect([failures, server.accepted]).toEqual([Array(2).fill(['store', true]), []]);
});

test('waiting calls ask Redis about once a second', async ({ redis, site }) => {
  const admin = await redis.connect('ioredis');
  const api = await open(redis, 'redis', { limits: [{ max: 1, per: 60_000 }] });
  await api(site.url);
  const waiting = Promise.allSettled(times(200, () => api(site.url)));
  await admin.config('RESETSTAT');
  const start = performance.now();
  await sleep(2500);
  const scripts = Number(/cmdstat_eval:calls=(\d+)/.exec(await admin.info('commandstats'))[1]);
  // An update is two scripts. The first three report the first call and join the line.
  expect(scripts).toBeLessThanOrEqual(2 * (3 + Math.ceil((performance.now() - start) / 1000)));
  api.cancel();
  await waiting;
});

test('keys expire', async ({ redis, site }) => {
  const admin = await redis.connect('ioredis');
  const api = await open(redis, 'redis', { interval: 100, name: 'a b', key: () => '*' });
  await api(site.url);
  expect(await admin.keys('*')).toEqual(['throttled-fetch:["a b","*"]']);
  await expect.poll(() => admin.dbsize()).toBe(0);
});
