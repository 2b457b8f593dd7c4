// Bursts from Chromium against a real server that counts arrivals.
import { addCountingApi } from '../support/servers/counting-api.js';
import { compare, count, seconds, table } from './figures.js';
import { LITE, onStage, US } from './stage.js';

const WINDOWED = ['p-queue, strict', 'p-throttle, strict', 'TanStack Pacer, sliding'];
const PEERS = [
  ...WINDOWED,
  'p-queue, strict, 10% margin',
  'bottleneck, minTime',
  'bottleneck, reservoir',
  'limiter-component',
  'ky, 10 retries',
];

/** Runs in the page. */
async function sendBurst({ name, limit, calls, own, entry = 'index' }) {
  const { createThrottledFetch } = await import(`/lib/${entry}.js`);
  const { fetchOf } = await import('/contenders.js');
  const send = own ? createThrottledFetch({ limits: [limit], retries: 0, ...own }) : fetchOf(name, limit);
  const start = performance.now();
  const results = await Promise.allSettled(Array.from({ length: calls }, (_, index) => send(`/api/${index}`)));
  return { time: performance.now() - start, lost: results.filter(({ value }) => !value?.ok).length };
}

const measure = (browser, server, client) =>
  onStage(browser, async ({ site, open }) => {
    const api = addCountingApi(site, server);
    return { ...(await (await open()).evaluate(sendBurst, client)), refused: api.refused };
  });

const resultTable = (results) =>
  table(
    ['client', '429s', 'lost', 'time'],
    Object.entries(results).map(([name, each]) => [
      name,
      count(each, 'refused'),
      count(each, 'lost'),
      seconds(each.time),
    ]),
  );

async function race(browser, limit, calls, seeds) {
  const ours = { [US]: { own: {} }, [LITE]: { own: {}, entry: 'lite/index' } };
  const results = await compare([US, LITE, ...PEERS], seeds, (name, seed) =>
    measure(browser, { ...limit, seed }, { name, limit, calls, ...ours[name] }),
  );
  return [resultTable(results)];
}

export const perSecond = ({ browser }) => race(browser, { max: 20, per: 1000 }, 100, 5);

export const albums = ({ browser }) => race(browser, { max: 50, per: 5000 }, 120, 3);

/** A short window and a slow server. The peers' margin is the spread of the delay, plus 10 ms for timers. */
export async function arrivalRule({ browser }) {
  const limit = { max: 2, per: 100 };
  const padded = { ...limit, per: limit.per + 90 };
  const clients = {
    [US]: { limit, own: {} },
    [`${US}, \`maxTransit: 100\``]: { limit, own: { maxTransit: 100 } },
    [`${US}, \`maxTransit: 'auto'\``]: { limit, own: { maxTransit: 'auto' } },
    ...Object.fromEntries(WINDOWED.map((name) => [`${name}, 190 ms window`, { name, limit: padded }])),
    'p-queue, strict, no margin': { name: 'p-queue, strict', limit },
  };
  const results = await compare(Object.keys(clients), 3, (label, seed) =>
    measure(browser, { ...limit, work: 400, seed }, { ...clients[label], calls: 30 }),
  );
  return [resultTable(results)];
}
