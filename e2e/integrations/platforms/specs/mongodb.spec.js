import { expect } from '../../../support/fixtures.js';
import { loadLibrary } from '../../../support/library.js';
import { storeContract } from '../../../support/portable/store-contract.js';
import { times } from '../../../support/portable/tools.js';
import { startProcess } from '../../../support/processes.js';
import { releases } from '../../../support/released.js';
import { addCountingApi, BUSY_TRANSIT } from '../../../support/servers/counting-api.js';
import { DRIVERS, test } from '../support/mongodb.js';
import { THREE_START, tryInTurn } from '../support/redis-clients.js';

const HOURLY = { limits: [{ max: 3, per: 3_600_000 }] };

async function openLimiter(db, options = HOURLY, load = loadLibrary) {
  const { mongoStore } = await load('stores/mongodb');
  return (await load('index')).createLimiter({ ...options, store: mongoStore(db) });
}

function recordStoreStates(instance) {
  const states = [];
  instance.subscribe(({ type, state }) => type === 'store' && states.push(state));
  return states;
}

for (const driver of Object.keys(DRIVERS)) {
  test(`${driver} keeps the stores' contract`, async ({ mongo }) => {
    for (const [index, [title, { run, expected }]] of Object.entries(storeContract).entries()) {
      const open = async (options) => openLimiter(await mongo.connect({ driver, name: `case${index}` }), options);
      expect(await run(open), title).toEqual(expected);
    }
  });
}

for (const [commit, loadReleased] of Object.entries(releases)) {
  test(`a client of ${commit} and a new one share one budget, whichever begins`, async ({ mongo }) => {
    for (const [name, loads] of Object.entries({ a: [loadReleased, loadLibrary], b: [loadLibrary, loadReleased] })) {
      const open = async (load) => openLimiter(await mongo.connect({ name }), HOURLY, load);
      const [one, other] = await Promise.all(loads.map(open));
      expect(await tryInTurn(one, other, one, other, one)).toEqual(THREE_START);
    }
  });
}

test('four processes with wall clocks two hours apart share one limit', async ({ startMongo, site }) => {
  const mongo = await startMongo('--setParameter', 'ttlMonitorSleepSecs=1');
  const limit = { max: 20, per: 1000 };
  const server = addCountingApi(site, limit);
  const settings = { driver: 'mongodb', storeUrl: mongo.url, count: 20, limit, maxTransit: BUSY_TRANSIT };
  const processes = await Promise.all(
    [0, 7_200_000, -7_200_000, 0].map((clockOffset, index) =>
      startProcess({ ...settings, url: `${server.url}/${index}`, clockOffset }),
    ),
  );
  try {
    expect(await Promise.all(processes.map(({ send }) => send()))).toEqual(Array(4).fill({ 200: 20 }));
  } finally {
    await Promise.all(processes.map(({ kill }) => kill()));
  }
  expect(server.refused).toBe(0);
});

test('on a replica set, clients that ask at once never take more than there is', async ({ startMongo }) => {
  const mongo = await startMongo('--replSet', 'main', '--setParameter', 'shutdownTimeoutMillisForSignaledShutdown=0');
  const admin = await mongo.connect({ name: 'admin', directConnection: true });
  await admin.command({ replSetInitiate: {} });
  await expect.poll(async () => (await admin.command({ hello: 1 })).isWritablePrimary).toBe(true);
  const options = { replicaSet: 'main', readPreference: 'secondaryPreferred', w: 'majority' };
  const { run, expected } = storeContract['clients that ask at the same moment never take more than there is'];
  expect(await run(async (given) => openLimiter(await mongo.connect(options), given))).toEqual(expected);
});

test('a call waits while MongoDB is stopped, and the budget is whole when it is back', async ({ mongo }) => {
  const limiter = await openLimiter(await mongo.connect({ heartbeatFrequencyMS: 500 }));
  const states = recordStoreStates(limiter);
  await Promise.all(times(2, () => limiter.trigger()));
  await limiter.idle();
  await mongo.stop();
  const call = limiter.trigger(() => [...states]);
  await expect.poll(() => states).toEqual(['away']);
  await mongo.start();
  expect(await call).toEqual(['away', 'back']);
  expect(await tryInTurn(await openLimiter(await mongo.connect()))).toEqual(['max-wait']);
});

test('the server deletes a budget in which nothing counts, and keeps the others', async ({ startMongo }) => {
  const db = await (await startMongo('--setParameter', 'ttlMonitorSleepSecs=1')).connect();
  await tryInTurn(await openLimiter(db, { name: 'brief', interval: 100 }), await openLimiter(db));
  const ids = () => db.collection('throttled_fetch').distinct('_id');
  await expect.poll(ids).toEqual(['["default","default"]']);
});

test('a user with only find, insert and update shares a budget without the index', async ({ startMongo }) => {
  const mongo = await startMongo('--auth');
  const login = (username) => ({ auth: { username, password: 'secret' }, authSource: 'admin' });
  // Until there is a user, a client on the same machine may create one.
  await (await mongo.connect({ name: 'admin' })).command({ createUser: 'root', pwd: 'secret', roles: ['root'] });
  const admin = await mongo.connect({ name: 'admin', ...login('root') });
  const resource = { db: 'app', collection: 'throttled_fetch' };
  const privileges = [{ resource, actions: ['find', 'insert', 'update'] }];
  await admin.command({ createRole: 'budgets', privileges, roles: [] });
  await admin.command({ createUser: 'app', pwd: 'secret', roles: ['budgets'] });
  const [one, other] = await Promise.all(times(2, async () => openLimiter(await mongo.connect(login('app')))));
  const states = recordStoreStates(one);
  expect(await tryInTurn(one, other, one, other, one)).toEqual(THREE_START);
  expect(states).toEqual([]);
});

test('Throttlers share a count through the collection that they name', async ({ mongo }) => {
  const { Throttler } = await loadLibrary('compat/index');
  const open = async () => Throttler({ db: await mongo.connect(), collection: 'quota', max: 2, unit: 'hour' });
  const [one, other] = [await open(), await open()];
  expect([await one.getToken(), await other.getToken()]).toEqual(['OK', 'OK']);
  await expect(one.getToken()).rejects.toBe('WAIT');
  expect(await other.getCurrentCount()).toBe(2);
  expect(await (await mongo.connect()).collection('quota').countDocuments()).toBe(1);
});
