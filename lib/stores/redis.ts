import { check } from '../limiter/check.js';
import type { Store } from '../limiter/types.js';
import { untilWritten } from './backend.js';
import { READ, SWAP } from './redis-scripts.js';
import { createStore } from './shared-ledger.js';

/** A client, cluster or sentinel of the `ioredis` or `redis` package, or a pool of the latter. */
export type RedisClient =
  | { call(command: string, ...args: string[]): Promise<unknown> }
  | { eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>; evalSha: unknown }
  | { sendCommand(args: string[]): Promise<unknown> };

interface OldCluster {
  sendCommand(key: string, isReadOnly: boolean, args: string[]): Promise<unknown>;
}

interface Ioredis {
  isCluster?: boolean;
  options?: { enableAutoPipelining?: boolean };
  call(command: string, ...args: string[]): Promise<unknown>;
  pipeline(commands: string[][]): { exec(): Promise<[[error: Error | null, reply: unknown]]> };
}

const PREFIX = 'throttled-fetch:';

/** In turn: node-redis 3, `legacyMode` in 4, and `legacy()` since 5. */
function takesCallbacks(client: { options?: { legacyMode?: unknown } }): boolean {
  if ('call' in client) return false;
  return 'send_command' in client || !!client.options?.legacyMode || client.constructor?.name === 'RedisLegacyClient';
}

async function evaluateByIoredis(client: Ioredis, args: string[]): Promise<unknown> {
  // In capitals, ioredis before 5.9 adds no `keyPrefix`. Released clients keep their budgets at that bare key.
  const command = 'EVAL';
  if (!client.isCluster || !client.options?.enableAutoPipelining) return client.call(command, ...args);
  // Before 5.11 an automatic pipeline takes the script for the key, so it mixes nodes and fails. This one stays apart.
  const [[error, reply]] = await client.pipeline([['call', command, ...args]]).exec();
  if (error) throw error;
  return reply;
}

function evaluate(client: RedisClient, script: string, key: string, args: string[]): Promise<unknown> {
  if ('call' in client) return evaluateByIoredis(client as Ioredis, [script, '1', key, '', ...args]);
  if (!('evalSha' in client)) return client.sendCommand(['EVAL', script, '1', key, '', ...args]);
  const isCluster = 'masters' in client;
  // Version 4 sends a cluster's `eval` to any node.
  if (isCluster && !('withCommandOptions' in client)) {
    const isReadOnly = false;
    return (client as unknown as OldCluster).sendCommand(key, isReadOnly, ['EVAL', script, '1', key, '', ...args]);
  }
  // Release 0.1 never ran on a cluster or a sentinel, so it has no budget at their bare keys.
  const bareKey = isCluster || 'getMasterNode' in client ? '' : key;
  // Unlike `sendCommand`, this is the same on every kind of client, finds the key's node and applies `keyPrefix`.
  return client.eval(script, { keys: [key], arguments: [bareKey, ...args] });
}

/**
 * Creates a `store` that lets several processes share one rate limit through Redis. If Redis is unavailable, calls
 * wait, and after 10 seconds reject with a `ThrottleError` whose code is `'store'`. You connect and close the client;
 * `await api.idle()` before closing it.
 *
 * @example
 * const api = createThrottledFetch({ limits: [{ max: 20, per: 1000 }], store: redisStore(client) });
 */
export function redisStore(client: RedisClient): Store {
  check('redisStore', client, [
    'a client of the redis or ioredis package',
    (value) => typeof value === 'object' && !!value && ('call' in value || 'sendCommand' in value),
  ]);
  if (takesCallbacks(client as object)) {
    throw new TypeError(
      'throttled-fetch: redisStore takes a client that returns promises, but got one that takes callbacks. ' +
        'With legacyMode pass client.v4, and in place of client.legacy() pass the client. It needs redis 4 or later',
    );
  }

  async function run(script: string, key: string, ...args: string[]): Promise<string[]> {
    const reply = await evaluate(client, script, PREFIX + key, args);
    if (!Array.isArray(reply)) throw new TypeError("The Redis client did not resolve with the script's reply");
    // A client may be set to return buffers.
    return reply.map(String);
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
