import { expect, it, vi } from 'vitest';
import { seeded } from '../../../e2e/bench/scenes/model-server.js';
import { fixedWindow, mockApi, reply, slidingWindow } from '../../fetch/testing/mock-server.js';
import { advance, runOnFakeTime, sleep, times } from '../../limiter/testing/fake-time.js';
import { measureLimit } from './replay.js';

runOnFakeTime();

const retryAfter = (_remaining, seconds, isRefused) => (isRefused ? { 'Retry-After': seconds } : {});

const servers = {
  'windows that begin with a request': (max, per, headersFor) => fixedWindow(max, per, headersFor),
  'windows on the clock': (max, per, headersFor, phase) => {
    const used = {};
    return () => {
      const position = performance.now() / per + phase;
      const window = Math.floor(position);
      used[window] = (used[window] ?? 0) + 1;
      const isRefused = used[window] > max;
      return reply(isRefused ? 429 : 200, headersFor(0, Math.ceil(((window + 1 - position) * per) / 1000), isRefused));
    };
  },
  'sliding windows': (max, per, headersFor) => slidingWindow(max, per, headersFor),
  buckets: (max, per, headersFor, phase) => {
    const size = Math.ceil(max * (0.5 + phase));
    let [tokens, at] = [size, performance.now()];
    return () => {
      [tokens, at] = [Math.min(size, tokens + ((performance.now() - at) * max) / per), performance.now()];
      if (tokens < 1) return reply(429, headersFor(0, Math.ceil(((1 - tokens) * per) / max / 1000), true));
      tokens--;
      return reply();
    };
  },
};

/** Keeps the library busy for `duration`, and returns its requests. */
async function saturate(options, server, { count, duration, jitter, random }) {
  const requests = [];
  const { api, burst } = mockApi(options, async () => {
    const sentAt = performance.now();
    await sleep(10 + Math.round(random() * jitter));
    const response = server();
    await sleep(10);
    const retryAfter = 1000 * response.headers.get('Retry-After');
    requests.push({ sentAt, endedAt: performance.now(), isRateLimited: response.status === 429, retryAfter });
    return response;
  });
  burst(count);
  await advance(duration);
  api.cancel();
  await advance(200);
  return requests;
}

const SEEDS = 15;
const PERIODS = [500, 1000, 1500, 2000, 2500, 3000, 5000, 7000, 10_000, 60_000];

/** What is wrong with the limits that one seeded run is offered, and whether it has one after four windows. */
async function play(kind, headersFor, seed) {
  const random = seeded(seed);
  // The library's backoff has jitter of its own.
  vi.spyOn(Math, 'random').mockImplementation(seeded(-seed));
  const pick = (values) => values[Math.floor(random() * values.length)];
  const [max, per, phase] = [pick([5, 10, 12, 20, 30]), pick(PERIODS), random()];
  const traffic = { jitter: pick([0, 30, 80, 150]), random };
  const newServer = () => servers[kind](max, per, headersFor, phase);
  const server = newServer();
  if (seed % 2) {
    for (let left = pick([1, 1, 3]); left > 0; left--) {
      times(Math.ceil((random() * max) / 2), server);
      await advance(Math.round((random() * per) / 2));
    }
  }
  const record = await saturate({}, server, { ...traffic, count: 8 * max, duration: 6 * per });
  const until = (windows) => record.filter(({ endedAt }) => endedAt < record[0].sentAt + windows * per);
  const offers = times(12, (half) => measureLimit(until((half + 1) / 2))?.limit);
  const faults = [];
  for (const text of new Set(offers.filter(Boolean).map((limit) => JSON.stringify(limit)))) {
    const limit = JSON.parse(text);
    const replayed = await saturate({ limits: [limit] }, newServer(), {
      ...traffic,
      count: 4 * max,
      duration: 4 * per,
    });
    const label = `${kind}, seed ${seed}: ${text} for ${max} per ${per}`;
    if (replayed.some(({ isRateLimited }) => isRateLimited)) faults.push(`${label} draws 429s`);
    if (limit.max / limit.per < (0.8 * max) / per) faults.push(`${label} is too low`);
  }
  return { kind, per, faults, isOffered: !!offers[7] };
}

it.each([
  { sends: 'only a 429', headersFor: () => ({}), shortest: 1000 },
  // A wait in whole seconds hides whether a window lasts 1.5 s or 2 s, which are over 20% apart.
  { sends: 'Retry-After', headersFor: retryAfter, shortest: 3000 },
])(
  'offers only safe and close limits where a server sends $sends, and one to most windows from $shortest ms',
  async ({ headersFor, shortest }) => {
    const runs = [];
    for (const kind of Object.keys(servers)) {
      for (let left = SEEDS; left > 0; left--) runs.push(await play(kind, headersFor, runs.length + 1));
    }
    expect(runs.flatMap(({ faults }) => faults)).toEqual([]);
    const windows = runs.filter(({ kind, per }) => kind !== 'buckets' && per >= shortest);
    expect(windows.filter(({ isOffered }) => isOffered).length / windows.length).toBeGreaterThanOrEqual(0.8);
  },
  60000,
);
