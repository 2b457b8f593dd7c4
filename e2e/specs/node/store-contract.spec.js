import { randomUUID } from 'node:crypto';
import { MongoClient } from 'mongodb';
import { mongoDouble } from '../../../lib/stores/testing/mongo-double.js';
import { storeContract } from '../../portable/store-contract.js';
import { expect } from '../../support/fixtures.js';
import { loadLibrary } from '../../support/library.js';
import { test as base } from '../../support/redis.js';

const { MONGODB_URL } = process.env;

const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
  db: async ({}, use) => {
    if (!MONGODB_URL) return use(mongoDouble());
    const client = await MongoClient.connect(MONGODB_URL);
    const db = client.db(`throttled-fetch-${randomUUID()}`);
    await use(db);
    await db.dropDatabase();
    await client.close();
  },
});

async function runCase({ run, expected }, makeStore) {
  const { createLimiter } = await loadLibrary();
  expect(await run(async (options) => createLimiter({ ...options, store: await makeStore() }))).toEqual(expected);
}

for (const [title, contractCase] of Object.entries(storeContract)) {
  for (const driver of ['redis', 'ioredis']) {
    test(`${driver}: ${title}`, async ({ redis }) => {
      const { redisStore } = await loadLibrary('stores/redis');
      await runCase(contractCase, async () => redisStore(await redis.connect(driver)));
    });
  }

  test(`MongoDB (${MONGODB_URL ? 'server' : 'test double'}): ${title}`, async ({ db }) => {
    const { mongoStore } = await loadLibrary('stores/mongodb');
    await runCase(contractCase, () => mongoStore(db));
  });
}
