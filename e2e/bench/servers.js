// Clients in Node that are told nothing about the server's limit.
import ky from 'ky';
import { onFakeClock } from '../support/fake-clock.js';
import { loadLibrary } from '../support/library.js';
import { times } from '../support/portable/tools.js';
import { startNginx } from '../support/servers/nginx.js';
import { announcingServers, startExpress } from '../support/servers/rate-limited.js';
import { compare, count, seconds, table, whole } from './figures.js';
import { burst } from './hidden.js';
import { hiddenClients } from './hidden-clients.js';
import { limited, modelServer } from './scenes/model-server.js';
import { US } from './stage.js';

async function measure(start, send, calls) {
  const server = await start();
  const began = performance.now();
  const results = await Promise.allSettled(times(calls, (index) => send(`${server.url}/${index}`)));
  const time = performance.now() - began;
  const refused = await server.refused();
  await server.close();
  return { time, refused, lost: results.filter(({ value }) => !value?.ok).length };
}

const cells = (result) => [count(result, 'refused'), count(result, 'lost'), seconds(result.time)];

export async function announced() {
  const { createThrottledFetch } = await loadLibrary();
  const clients = { [US]: createThrottledFetch, ky: () => ky };
  const rows = [];
  for (const [server, start] of Object.entries(announcingServers)) {
    const results = await compare(Object.keys(clients), 3, (name) => measure(start, clients[name](), 50));
    rows.push(...Object.entries(results).map(([name, result]) => [server, name, ...cells(result)]));
  }
  return [table(['server', 'client', '429s', 'lost', 'time'], rows)];
}

export async function nginx() {
  const { createThrottledFetch } = await loadLibrary();
  const clients = {
    [US]: createThrottledFetch,
    [`${US}, \`limits: [{ max: 1, per: 100 }]\``]: () => createThrottledFetch({ limits: [{ max: 1, per: 100 }] }),
    ky: () => ky,
  };
  const results = await compare(Object.keys(clients), 5, (name) => measure(startNginx, clients[name](), 40));
  return [
    table(
      ['client', '429s', 'lost', 'time'],
      Object.entries(results).map(([name, result]) => [name, ...cells(result)]),
    ),
  ];
}

/** Real servers with their headers off, beside the model of each. */
export async function silent() {
  const library = await loadLibrary();
  const servers = [
    [
      'express-rate-limit, 10 a second',
      () => startExpress({ legacyHeaders: false }),
      'first call',
      { max: 10, per: 1000 },
    ],
    [
      'nginx, `10r/s burst=20 nodelay`',
      () => startNginx('burst=20 nodelay'),
      'bucket',
      { max: 10, per: 1000, burst: 21 },
    ],
  ];
  const rows = [];
  for (const [name, start, counter, limit] of servers) {
    const inModel = (seed) =>
      onFakeClock(seed, () => {
        const answer = limited(counter, 'nothing', limit);
        const server = modelServer(() => answer(), { seed, away: [1, 5] });
        return burst(hiddenClients(library)[US](server.fetch), server, 100);
      });
    const results = await compare(['real', 'model'], 3, (kind, seed) =>
      kind === 'real' ? measure(start, library.createThrottledFetch(), 100) : inModel(seed),
    );
    rows.push(...Object.entries(results).map(([kind, result]) => [name, kind, ...cells(result)]));
  }
  return [table(['server', '', '429s', 'lost', 'time'], rows)];
}

/** Times a call whose response has headers of one shape, at two lengths. */
export async function headers() {
  const { createThrottledFetch } = await loadLibrary();
  const shapes = { policies: '"a";r=1;t=2, ', digits: '1', quotes: '"\\', 'inner spaces': '  ', durations: '1m' };
  const names = ['ratelimit', 'ratelimit-policy', 'retry-after', 'x-ratelimit-reset', 'x-ratelimit-remaining', 'date'];
  const rows = [];
  for (const [label, piece] of Object.entries(shapes)) {
    const results = await compare([10_000, 100_000], 9, async (length) => {
      const value = `1${piece.repeat(length / piece.length)}x`;
      const response = new Response(null, { headers: names.map((name) => [name, value]) });
      const api = createThrottledFetch({ fetch: async () => response });
      const start = performance.now();
      await api('http://headers.test/');
      return { time: performance.now() - start };
    });
    rows.push([label, ...Object.values(results).map(({ time }) => `${whole(time * 1000)} µs`)]);
  }
  return [table(['headers full of', '10,000 characters', '100,000 characters'], rows)];
}
