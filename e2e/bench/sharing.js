import { MongoClient } from 'mongodb';
import { loadLibrary } from '../support/library.js';
import { times } from '../support/portable/tools.js';
import { startProcess } from '../support/processes.js';
import { addCountingApi } from '../support/servers/counting-api.js';
import { startMongo } from '../support/servers/mongodb.js';
import { redisDrivers, startRedis } from '../support/servers/redis.js';
import { createApi, send } from '../support/tabs.js';
import { compare, count, seconds, table, whole } from './figures.js';
import { onStage } from './stage.js';

const limit = { max: 20, per: 1000 };

async function timed(api, senders) {
  const start = performance.now();
  await Promise.all(senders.map((each) => each()));
  return { time: performance.now() - start, refused: api.refused };
}

/** 90 calls from tabs. A single tab has no store. */
const inTabs = (browser, clients, seed) =>
  onStage(browser, async ({ site, open }) => {
    const api = addCountingApi(site, { ...limit, seed });
    const tabs = await Promise.all(times(clients, open));
    for (const tab of tabs) await createApi(tab, { limits: [limit] }, clients > 1);
    return timed(
      api,
      tabs.map((tab, index) => () => send(tab, `/api/${index}`, 90 / clients)),
    );
  });

/** 100 calls from processes. A single process has no store. */
const inProcesses = (browser, redis, clients, seed) =>
  onStage(browser, async ({ site }) => {
    const api = addCountingApi(site, { ...limit, seed });
    const settings = { driver: 'redis', storeUrl: clients > 1 && redis.url, url: api.url, count: 100 / clients, limit };
    const processes = await Promise.all(times(clients, () => startProcess(settings)));
    const result = await timed(
      api,
      processes.map((each) => each.send),
    );
    await Promise.all(processes.map(({ kill }) => kill()));
    return result;
  });

export async function sharing({ browser }) {
  const redis = await startRedis();
  const pairs = {
    '3 tabs, 90 calls': await compare([1, 3], 5, (clients, seed) => inTabs(browser, clients, seed)),
    '4 processes on Redis, 100 calls': await compare([1, 4], 5, (clients, seed) =>
      inProcesses(browser, redis, clients, seed),
    ).finally(redis.stop),
  };
  const rows = Object.entries(pairs).map(([label, results]) => {
    const [alone, shared] = Object.values(results);
    return { label, alone, shared };
  });
  return [
    table(
      ['clients', '429s', 'time', 'one client with no store'],
      rows.map(({ label, alone, shared }) => [
        label,
        count(shared, 'refused'),
        seconds(shared.time),
        seconds(alone.time),
      ]),
    ),
  ];
}

/** Runs in Node and in the page. Counts the turns that a limiter gets between two moments on the wall clock. */
async function countGrants(limiter, from, to) {
  await new Promise((resolve) => setTimeout(resolve, from - Date.now()));
  let grants = 0;
  for (await limiter.trigger(); Date.now() < to; await limiter.trigger()) grants++;
  return grants;
}

const DURATION = 3000;
const WIDE = { limits: [{ max: 1e6, per: 1000 }] };
const perSecond = (grants) => ({ rate: (grants.reduce((sum, each) => sum + each) * 1000) / DURATION });

const tabGrants = (browser, clients) =>
  onStage(browser, async ({ open }) => {
    const tabs = await Promise.all(times(clients, open));
    const from = Date.now() + 1500;
    const script = `Promise.all([import('/lib/index.js'), import('/lib/stores/tabs.js')]).then(([core, { tabStore }]) =>
      (${countGrants})(core.createLimiter({ ...${JSON.stringify(WIDE)}, store: tabStore() }), ${from}, ${from + DURATION}))`;
    return perSecond(await Promise.all(tabs.map((tab) => tab.evaluate(script))));
  });

async function nodeGrants(clients, makeStore) {
  const { createLimiter } = await loadLibrary();
  const name = crypto.randomUUID();
  const limiters = await Promise.all(
    times(clients, async () => createLimiter({ ...WIDE, name, store: await makeStore() })),
  );
  const from = Date.now();
  return perSecond(await Promise.all(limiters.map((limiter) => countGrants(limiter, from, from + DURATION))));
}

export async function grants({ browser }) {
  const rows = [];
  async function addRow(label, measure) {
    const results = await compare([1, 4, 16], 3, measure);
    rows.push([label, ...Object.values(results).map(({ rate }) => whole(rate))]);
  }
  await addRow('`tabStore`, a tab each', (clients) => tabGrants(browser, clients));

  const { redisStore } = await loadLibrary('stores/redis');
  const redis = await startRedis();
  for (const [driver, connect] of Object.entries(redisDrivers)) {
    const connections = await Promise.all(times(16, () => connect(redis.url)));
    await addRow(`\`redisStore\` on ${driver}, a connection each`, (clients) => {
      const unused = [...connections];
      return nodeGrants(clients, () => redisStore(unused.pop().client));
    });
    for (const { close } of connections) close();
  }
  await redis.stop();

  const { mongoStore } = await loadLibrary('stores/mongodb');
  const mongo = await startMongo();
  const connections = await Promise.all(times(16, () => MongoClient.connect(mongo.url)));
  await addRow('`mongoStore`, a connection each', (clients) => {
    const unused = [...connections];
    return nodeGrants(clients, () => mongoStore(unused.pop().db()));
  });
  await Promise.all(connections.map((client) => client.close()));
  await mongo.remove();
  return [table(['store', '1 client', '4 clients', '16 clients'], rows)];
}
