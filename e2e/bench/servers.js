// Clients in Node that are told nothing about the server's limit.
import ky from 'ky';
import { times } from '../portable/tools.js';
import { startNginx } from '../servers/nginx.js';
import { announcingServers } from '../servers/rate-limited.js';
import { loadLibrary } from '../support/library.js';
import { compare, count, ratio, seconds, table, verdict, whole, worst } from './figures.js';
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
  return [table(['server', 'client', 'refused', 'lost', 'time'], rows)];
}

export async function nginx() {
  const { createThrottledFetch } = await loadLibrary();
  const clients = {
    [US]: createThrottledFetch,
    [`${US}, \`limits: [{ max: 1, per: 100 }]\``]: () => createThrottledFetch({ limits: [{ max: 1, per: 100 }] }),
    ky: () => ky,
  };
  const results = await compare(Object.keys(clients), 5, (name) => measure(startNginx, clients[name](), 40));
  const [lost, factor] = [worst(results[US], 'lost'), results[US].time / 3900];
  return [
    table(
      ['client', 'refused', 'lost', 'time'],
      Object.entries(results).map(([name, result]) => [name, ...cells(result)]),
    ),
    verdict(
      'none lost, in at most 3× the least possible 3.9 s',
      !lost && factor <= 3,
      `${lost} lost, ${ratio(factor)}`,
    ),
  ];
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
