import { expect } from '../../../support/fixtures.js';
import { storeContract } from '../../../support/portable/store-contract.js';
import { times } from '../../../support/portable/tools.js';
import { releases } from '../../../support/released.js';
import { test as base, driversWith, openLimiter, THREE_START, tryInTurn } from '../support/redis-clients.js';
import { ask, withCluster, withSentinel } from '../support/redis-groups.js';

const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
  cluster: ({}, use) => withCluster(use),
  // biome-ignore lint/correctness/noEmptyPattern: as above
  watched: ({}, use) => withSentinel(use),
});

/** Runs the stores' contract on two clients in turn. Each case has names of its own. */
async function keepContract(makeClient) {
  const clients = [await makeClient(), await makeClient()];
  for (const [title, { run, expected }] of Object.entries(storeContract)) {
    const opened = [];
    async function open(options) {
      // A client that gave up has a place in the line until its next update.
      await Promise.all(opened.map((limiter) => limiter.idle()));
      const client = clients.reverse()[0];
      opened.push(await openLimiter(client, { ...options, name: title + (options.name ?? '') }));
      return opened.at(-1);
    }
    expect(await run(open), title).toEqual(expected);
  }
}

for (const driver of driversWith('cluster')) {
  test(`${driver}: a cluster keeps the stores' contract`, async ({ cluster, connect }) => {
    await keepContract(() => connect(driver, 'cluster', cluster[0]));
  });
}

test('on a cluster, every driver finds each budget on its node, unredirected', async ({ cluster, connect }) => {
  const clients = await Promise.all(driversWith('cluster').map((driver) => connect(driver, 'cluster', cluster[0])));
  for (const name of times(12, (length) => 'x'.repeat(length))) {
    const options = { name, limits: [{ max: 3, per: 3_600_000 }] };
    const limiters = await Promise.all(clients.map((client) => openLimiter(client, options)));
    expect(await tryInTurn(...limiters)).toEqual(THREE_START);
  }
  for (const node of cluster) {
    expect(await ask(node, 'DBSIZE')).toBeGreaterThan(0);
    expect(await ask(node, 'INFO', 'errorstats')).not.toContain('MOVED');
  }
});

for (const driver of ['ioredis 5.8', 'ioredis 5.10', 'ioredis 5', 'ioredis 6']) {
  test.describe(`${driver}: a cluster with enableAutoPipelining`, () => {
    const pipelining = { enableAutoPipelining: true };

    test('serves budgets on different nodes at once, and is never away', async ({ cluster, connect }) => {
      const client = await connect(driver, 'cluster', cluster[0], pipelining);
      const open = (length) => openLimiter(client, { name: 'x'.repeat(length), limits: [{ max: 3, per: 3_600_000 }] });
      const limiters = await Promise.all(times(12, open));
      const errors = [];
      for (const limiter of limiters) limiter.subscribe(({ type, error }) => type === 'store' && errors.push(error));
      const outcomes = await Promise.all(limiters.map((limiter) => tryInTurn(...Array(5).fill(limiter))));
      expect(errors).toEqual([]);
      expect(outcomes).toEqual(limiters.map(() => THREE_START));
      for (const node of cluster) expect(await ask(node, 'DBSIZE')).toBeGreaterThan(0);
    });

    test('shares a budget with each release, with or without keyPrefix', async ({ cluster, connect }) => {
      for (const keyPrefix of ['', 'app:']) {
        const connectWith = (options) => connect(driver, 'cluster', cluster[0], { keyPrefix, ...options });
        const [client, plainClient] = [await connectWith(pipelining), await connectWith()];
        for (const [commit, loadReleased] of Object.entries(releases)) {
          const options = { name: keyPrefix + commit, limits: [{ max: 3, per: 3_600_000 }] };
          const [one, other] = [
            await openLimiter(client, options),
            await openLimiter(plainClient, options, loadReleased),
          ];
          expect(await tryInTurn(one, other, one, other, one), options.name).toEqual(THREE_START);
        }
      }
    });

    test("passes on Redis's error", async ({ cluster, connect }) => {
      const limiter = await openLimiter(await connect(driver, 'cluster', cluster[0], pipelining));
      for (const node of cluster) await ask(node, 'ACL', 'SETUSER', 'default', '-eval');
      const errors = [];
      limiter.subscribe(({ type, error }) => type === 'store' && errors.push(error));
      expect(await tryInTurn(limiter)).not.toEqual(['started']);
      expect(errors).toEqual([expect.stringMatching(/permissions/)]);
    });
  });
}

async function sharePrefix(kind, server, masters, connect) {
  const open = async (driver) => openLimiter(await connect(driver, kind, server, { keyPrefix: 'app:' }));
  const [one, other] = [await open('redis 6'), await open('ioredis 6')];
  expect(await tryInTurn(one, other, one, other, one)).toEqual(THREE_START);
  const keys = await Promise.all(masters.map((master) => ask(master, 'KEYS', '*')));
  expect(keys.flat()).toEqual(['app:throttled-fetch:["default","default"]']);
}

test('on a cluster, both drivers apply keyPrefix', ({ cluster, connect }) =>
  sharePrefix('cluster', cluster[0], cluster, connect));

test('behind a sentinel, both drivers apply keyPrefix', ({ watched, connect }) =>
  sharePrefix('sentinel', watched.sentinel, [watched.master], connect));

for (const driver of driversWith('sentinel')) {
  test(`${driver}: a sentinel keeps the stores' contract`, async ({ watched, connect }) => {
    await keepContract(() => connect(driver, 'sentinel', watched.sentinel));
  });
}

test('after a failover every driver goes on, with what was spent before', async ({ watched, connect }) => {
  const { master, replica, sentinel } = watched;
  const open = async (driver) => {
    const options = { name: driver, limits: [{ max: 2, per: 3_600_000 }] };
    return openLimiter(await connect(driver, 'sentinel', sentinel), options);
  };
  const drivers = driversWith('sentinel');
  const limiters = await Promise.all(drivers.map(open));
  expect(await tryInTurn(...limiters)).toEqual(drivers.map(() => 'started'));
  await expect.poll(() => ask(replica, 'DBSIZE')).toBe(drivers.length);

  await master.stop();
  await expect
    .poll(() => ask(sentinel, 'SENTINEL', 'GET-MASTER-ADDR-BY-NAME', 'main'), { timeout: 60_000 })
    .toContain(String(replica.port));
  await Promise.all(limiters.map((limiter) => limiter.trigger().then(limiter.idle)));
  expect(await tryInTurn(...(await Promise.all(drivers.map(open))))).toEqual(drivers.map(() => 'max-wait'));
});
