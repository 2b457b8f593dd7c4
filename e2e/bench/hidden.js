// Bursts on a fake clock against model servers whose limit the client is not told.

import { onFakeClock } from '../support/fake-clock.js';
import { loadLibrary } from '../support/library.js';
import { sleep, times } from '../support/portable/tools.js';
import { ratio, table, whole } from './figures.js';
import { hiddenClients } from './hidden-clients.js';
import { counters, leastTime, limited, modelServer, voices } from './scenes/model-server.js';
import { US } from './stage.js';

/** Keep these for measuring: a change that is tuned on them needs new ones. */
const SEEDS = times(8, (index) => 1001 + index);
const WINDOWS = [1, 1, 2, 5, 10, 15, 30, 60];
const HIDING = ['nothing', 'Retry-After', 'no reset'];

/** A limit from 3 a second to 600 a minute, and a burst of three to six windows' worth, 60 calls at least. */
export function draw(random) {
  const seconds = WINDOWS[Math.floor(random() * WINDOWS.length)];
  const [least, most] = [3 * Math.sqrt(seconds), 50 * seconds ** 0.607];
  const max = Math.round(least * (most / least) ** random());
  return { limit: { max, per: seconds * 1000 }, calls: Math.max(60, Math.round(max * (3 + 3 * random()))) };
}

export async function burst(get, server, calls) {
  const [start, refusedBefore] = [performance.now(), server.refused];
  const results = await Promise.allSettled(times(calls, (index) => get(`https://api.test/items/${index}`)));
  const lost = results.filter(({ value }) => !value).length;
  return { calls, lost, refused: server.refused - refusedBefore, time: performance.now() - start };
}

/** One burst, and another of the same size 40 s after its end. */
export const playCase = (connect, counter, voice, seed) =>
  onFakeClock(seed, async (random) => {
    const { limit, calls } = draw(random);
    const answer = limited(counter, voice, limit);
    const server = modelServer(() => answer(), { seed });
    const get = connect(server.fetch, random);
    const least = leastTime(counter, limit, calls);
    const first = await burst(get, server, calls);
    await sleep(40_000);
    return {
      ...first,
      factor: first.time / least,
      second: await burst(get, server, calls),
      counter,
      voice,
      limit,
      server,
    };
  });

export async function playAll(connect, voiceNames, seeds) {
  const cases = voiceNames.flatMap((voice) => Object.keys(counters).map((counter) => [counter, voice]));
  const runs = [];
  for (const seed of seeds) {
    for (const [index, each] of cases.entries()) runs.push(await playCase(connect, ...each, seed * 100 + index));
  }
  return runs;
}

const sum = (runs, of) => runs.reduce((total, run) => total + of(run), 0);
const perCall = (runs) => sum(runs, ({ refused }) => refused) / sum(runs, ({ calls }) => calls);

export const summarize = (runs) => ({
  rejected: perCall(runs),
  meanRejected: sum(runs, ({ refused, calls }) => refused / calls) / runs.length,
  mean: Math.exp(sum(runs, ({ factor }) => Math.log(factor)) / runs.length),
  worst: Math.max(...runs.map(({ factor }) => factor)),
  second: perCall(runs.map(({ second }) => second ?? { refused: 0, calls: 0 })),
  lost: sum(runs, ({ lost, second }) => lost + (second?.lost ?? 0)),
});

const share = (value) => value.toFixed(3);

async function compareOn(voiceNames) {
  const results = {};
  for (const [name, connect] of Object.entries(hiddenClients(await loadLibrary()))) {
    results[name] = summarize(await playAll(connect, voiceNames, SEEDS));
  }
  const head = ['client', '429s a call', 'mean by server', 'time', 'worst time', 'second batch', 'lost'];
  const rows = Object.entries(results).map(([name, each]) => [
    name,
    ...[each.rejected, each.meanRejected].map(share),
    ...[each.mean, each.worst].map(ratio),
    share(each.second),
    whole(each.lost),
  ]);
  return [table(head, rows)];
}

export const hidden = () => compareOn(HIDING);

export const withHeaders = () => compareOn(Object.keys(voices).filter((voice) => !HIDING.includes(voice)));

/** Plays a burst for each seed against `respond()`, made anew each time, and compares its time with `least`. */
async function playOdd(makeServer, calls, least, options) {
  const connect = hiddenClients(await loadLibrary())[US];
  const runs = [];
  for (const seed of SEEDS) {
    const run = await onFakeClock(seed, async (random) => {
      const server = modelServer(makeServer(), { seed });
      const time = await least(modelServer(makeServer(), { seed }));
      const result = await burst(connect(server.fetch, random, options), server, calls);
      return { ...result, factor: result.time / time };
    });
    runs.push(run);
  }
  return summarize(runs);
}

/** A server that works on `most` calls at a time, for 300 ms each. */
export function fewAtATime(most) {
  let busy = 0;
  return async () => {
    if (busy >= most) return { status: 429 };
    busy++;
    await sleep(300);
    busy--;
  };
}

export async function oddServers() {
  const budget = { max: 30_000, per: 60_000, unit: 'tokens' };
  const tokenServer = () => {
    const answer = limited('bucket', 'OpenAI', budget);
    return () => answer(1200);
  };
  const tokens = await playOdd(tokenServer, 100, () => leastTime('bucket', budget, 100, Date.now(), 1200));
  const knowing = hiddenClients(await loadLibrary())[US];
  const five = await playOdd(
    () => fewAtATime(5),
    200,
    async (server) => (await burst(knowing(server.fetch, undefined, { concurrency: 5 }), server, 200)).time,
  );
  const limit = { max: 20, per: 5000 };
  const opaqueServer = () => {
    const answer = limited('first call', 'nothing', limit);
    return () => (answer().status === 429 ? { status: 429, error: new TypeError('Failed to fetch') } : {});
  };
  const opaque = await playOdd(opaqueServer, 100, () => leastTime('first call', limit, 100), { opaqueRefusals: true });
  const rows = {
    'a bucket of 30,000 announced tokens a minute; 100 calls of 1,200, with no `cost`': tokens,
    'five calls at a time, of 300 ms each; 200 calls, against a client with `concurrency: 5`': five,
    '20 in 5 s, a 429 with no CORS headers; 100 calls, with `opaqueRefusals`': opaque,
  };
  return [
    table(
      ['server', '429s a call', 'time', 'lost'],
      Object.entries(rows).map(([name, each]) => [name, share(each.rejected), ratio(each.mean), each.lost]),
    ),
  ];
}
