import { mongoDouble } from '../../lib/stores/testing/mongo-double.js';
import { expect } from '../support/fixtures.js';
import { loadLibrary } from '../support/library.js';
import { storeContract } from '../support/portable/store-contract.js';
import { test } from '../support/redis.js';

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

  // e2e/integrations/platforms has the same on a server.
  test(`MongoDB's test double: ${title}`, async () => {
    const db = mongoDouble();
    const { mongoStore } = await loadLibrary('stores/mongodb');
    await runCase(contractCase, () => mongoStore(db));
  });
}
