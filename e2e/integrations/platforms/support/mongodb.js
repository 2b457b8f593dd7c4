import mongodb7 from 'mongodb';
import mongodb5 from 'mongodb-5';
import mongodb6 from 'mongodb-6';
import { test as base } from '../../../support/fixtures.js';
import { startMongo } from '../../../support/servers/mongodb.js';
import { optionalProgram } from '../../../support/setup/programs.js';

export const DRIVERS = { 'mongodb 5': mongodb5, 'mongodb 6': mongodb6, 'mongodb 7': mongodb7 };

export const test = base.extend({
  /** Starts a MongoDB of this test's own, with these arguments. Its `connect` gives a new client's `Db`. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
  startMongo: async ({}, use) => {
    base.skip(!optionalProgram('mongodb'), 'needs mongod');
    const servers = [];
    const clients = [];
    await use(async (...settings) => {
      const mongo = await startMongo(...settings);
      servers.push(mongo);
      mongo.connect = async ({ driver = 'mongodb 7', name = 'app', ...options } = {}) => {
        const client = await DRIVERS[driver].MongoClient.connect(mongo.url, options);
        clients.push(client);
        return client.db(name);
      };
      return mongo;
    });
    await Promise.all(clients.map((client) => client.close()));
    await Promise.all(servers.map((mongo) => mongo.remove()));
  },
  mongo: async ({ startMongo }, use) => use(await startMongo()),
});
