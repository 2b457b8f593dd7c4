// One of several processes that share a limit. It says when it is ready, and sends its calls when told to.
import { once } from 'node:events';
import { loadLibrary } from './library.js';
import { burst } from './portable/tools.js';

const { driver, storeUrl, url, count, limit, maxTransit, clockOffset = 0 } = JSON.parse(process.argv[2]);
const trueNow = Date.now;
Date.now = () => trueNow() + clockOffset;

async function connect() {
  if (driver === 'mongodb') {
    const client = await (await import('mongodb')).MongoClient.connect(storeUrl);
    return { store: (await loadLibrary('stores/mongodb')).mongoStore(client.db()), close: () => client.close() };
  }
  const { client, close } = await (await import('./servers/redis.js')).redisDrivers[driver](storeUrl);
  return { store: (await loadLibrary('stores/redis')).redisStore(client), close };
}

const { createThrottledFetch } = await loadLibrary();
const connection = storeUrl ? await connect() : undefined;
const api = createThrottledFetch({ limits: [limit], maxTransit, retries: 0, store: connection?.store });
process.send('ready');
await once(process, 'message');
process.send(await burst(api, url, count));
await once(process, 'disconnect');
connection?.close();
