import { check } from '../limiter/check.js';
import type { Store } from '../limiter/types.js';
import { untilWritten } from './backend.js';
import { createStore } from './shared-ledger.js';

/** A client of the `ioredis` package, or one made by `createClient` of the `redis` package. */
export type RedisClient =
  { call(command: string, ...args: string[]): Promise<unknown> } | { sendCommand(args: string[]): Promise<unknown> };

const PREFIX = 'throttled-fetch:';

/** A key of another type reads as empty, like any corrupt value. */
const GET = `local stored = redis.pcall('GET', KEYS[1])
if type(stored) ~= 'string' then stored = '' end`;

/** Returns the time, the value and its digest. The digest survives bytes that are not text, as the value would not. */
const READ = `${GET}
local time = redis.call('TIME')
return { time[1], time[2], stored, redis.sha1hex(stored) }`;

/** Writes if the value still has the digest that was read, and returns an empty list if it has not. */
const SWAP = `${GET}
if redis.sha1hex(stored) ~= ARGV[1] then return {} end
return { redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3]) }`;

/**
 * Shares a budget among processes through Redis, on the server's clock. While Redis is away calls wait, and after 10
 * seconds they reject with `'store'`. Connecting and closing the client is up to you.
 *
 * @example
 * const api = createThrottledFetch({ limits: [{ max: 20, per: 1000 }], store: redisStore(client) });
 */
export function redisStore(client: RedisClient): Store {
  check('redisStore', client, [
    'a client of the redis or ioredis package',
    (value) => typeof value === 'object' && !!value && ('call' in value || 'sendCommand' in value),
  ]);

  async function run(script: string, key: string, ...args: string[]): Promise<string[]> {
    const command = [script, '1', PREFIX + key, ...args];
    const reply = await ('call' in client ? client.call('EVAL', ...command) : client.sendCommand(['EVAL', ...command]));
    // A client may be set to return buffers.
    return (reply as unknown[]).map(String);
  }

  return createStore({
    async update(key, decide) {
      await untilWritten(async () => {
        const [seconds, microseconds, stored, digest = ''] = await run(READ, key);
        const write = decide(stored, Number(seconds) * 1000 + Math.floor(Number(microseconds) / 1000));
        return !write || (await run(SWAP, key, digest, write.value, String(write.ttl))).length > 0;
      });
    },
  });
}
