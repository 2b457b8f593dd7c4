import ioredis6 from 'ioredis';
import ioredis5 from 'ioredis-5';
import ioredis58 from 'ioredis-5.8';
import ioredis510 from 'ioredis-5.10';
import redis6 from 'redis';
import redis4 from 'redis-4';
import redis5 from 'redis-5';
import { loadLibrary } from '../../../support/library.js';
import { test as base } from '../../../support/redis.js';
import { HOST } from './redis-groups.js';

const addressOf = ({ port }) => ({ host: HOST, port });

/** `close` is the method that ends a client of this version at once. */
const nodeRedis = (redis, close) => ({
  close,
  single: (server, options) => redis.createClient({ socket: addressOf(server), ...options }),
  pool:
    redis.createClientPool && ((server, options) => redis.createClientPool({ socket: addressOf(server), ...options })),
  cluster: (node, options) =>
    redis.createCluster({ rootNodes: [{ socket: addressOf(node) }], useReplicas: true, ...options }),
  sentinel:
    redis.createSentinel &&
    ((sentinel, options) =>
      redis.createSentinel({ name: 'main', sentinelRootNodes: [addressOf(sentinel)], replicaPoolSize: 1, ...options })),
});

const ioredis = (Redis) => ({
  close: 'disconnect',
  single: (server, options) => new Redis({ ...addressOf(server), lazyConnect: true, ...options }),
  cluster: (node, options) => new Redis.Cluster([addressOf(node)], { lazyConnect: true, ...options }),
  sentinel: (sentinel, options) =>
    new Redis({ name: 'main', sentinels: [addressOf(sentinel)], lazyConnect: true, ...options }),
});

/** Every major version that `peerDependencies` allows. */
const DRIVERS = {
  'redis 4': nodeRedis(redis4, 'disconnect'),
  'redis 5': nodeRedis(redis5, 'destroy'),
  'redis 6': nodeRedis(redis6, 'destroy'),
  'ioredis 5': ioredis(ioredis5),
  'ioredis 6': ioredis(ioredis6),
};

/** Before 5.9 ioredis finds no key in our command, and before 5.11 its automatic pipelines look for none. */
const OLDER_DRIVERS = { 'ioredis 5.8': ioredis(ioredis58), 'ioredis 5.10': ioredis(ioredis510) };

/** The drivers that have this kind of client. */
export const driversWith = (kind) => Object.keys(DRIVERS).filter((driver) => DRIVERS[driver][kind]);

export const test = base.extend({
  /** Makes a connected client that ends with the test. Name it after the servers, so that it ends before they do. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
  connect: async ({}, use) => {
    const closers = [];
    await use(async (driver, kind, server, options) => {
      const kinds = DRIVERS[driver] ?? OLDER_DRIVERS[driver];
      const client = kinds[kind](server, options).on('error', () => {});
      await client.connect();
      closers.push(() => client[kinds.close]());
      return client;
    });
    await Promise.all(closers.map((close) => close()));
  },
});

/** A limiter on this client, of three calls an hour unless the options differ. `load` imports the build to use. */
export async function openLimiter(client, options = { limits: [{ max: 3, per: 3_600_000 }] }, load = loadLibrary) {
  const [{ createLimiter }, { redisStore }] = await Promise.all([load('index'), load('stores/redis')]);
  return createLimiter({ ...options, store: redisStore(client) });
}

/** Gives each limiter in turn one call that won't wait. Returns 'started' or the error's code for each. */
export async function tryInTurn(...limiters) {
  const outcomes = [];
  for (const limiter of limiters) {
    outcomes.push(await limiter.trigger(() => 'started', { maxWait: 0 }).catch(({ code }) => code));
    await limiter.idle();
  }
  return outcomes;
}

export const THREE_START = ['started', 'started', 'started', 'max-wait', 'max-wait'];
