// One of several processes that share a limit. It says when it is ready, and sends its calls when told to.
import { once } from 'node:events';
import { burst } from '../portable/tools.js';
import { redisDrivers } from '../servers/redis.js';
import { loadLibrary } from './library.js';

const { driver, redisUrl, url, count, limit, clockOffset = 0 } = JSON.parse(process.argv[2]);
const trueNow = Date.now;
Date.now = () => trueNow() + clockOffset;

const { createThrottledFetch } = await loadLibrary();
const { redisStore } = await loadLibrary('stores/redis');
const connection = redisUrl ? await redisDrivers[driver](redisUrl) : undefined;
const api = createThrottledFetch({ limits: [limit], retries: 0, store: connection && redisStore(connection.client) });
process.send('ready');
await once(process, 'message');
process.send(await burst(api, url, count));
await once(process, 'disconnect');
connection?.close();
