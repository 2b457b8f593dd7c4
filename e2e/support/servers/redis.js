import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { findProgram } from '../setup/programs.js';
import { freePort, startProgram } from './program.js';

/** A Redis that keeps nothing on disk, so `start` after `stop` finds it empty. */
export async function startRedis(...settings) {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--appendonly', 'no', ...settings];
  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    async start() {
      redis.stop = await startProgram(findProgram('redis'), args, port);
    },
  };
  await redis.start();
  return redis;
}

/** For each driver, the way to a connected client and the way to close it. Both report a lost connection as an event. */
export const redisDrivers = {
  async redis(url, options) {
    const client = await createClient({ url, ...options })
      .on('error', () => {})
      .connect();
    return { client, close: () => client.destroy() };
  },
  async ioredis(url, options) {
    const client = new Redis(url, { lazyConnect: true, ...options }).on('error', () => {});
    await client.connect();
    return { client, close: () => client.disconnect() };
  },
};
