import { test as base } from './fixtures.js';
import { redisDrivers, startRedis } from './servers/redis.js';
import { optionalProgram } from './setup/programs.js';

export const test = base.extend({
  /** A Redis of this test's own. The clients made by `connect` are closed with it. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
  redis: async ({}, use) => {
    base.skip(!optionalProgram('redis'), 'needs redis-server');
    const redis = await startRedis();
    const connections = [];
    redis.connect = async (driver, options) => {
      const connection = await redisDrivers[driver](redis.url, options);
      connections.push(connection);
      return connection.client;
    };
    await use(redis);
    for (const { close } of connections) close();
    await redis.stop();
  },
});
