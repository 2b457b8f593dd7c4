import { expect, it } from 'vitest';
import { fixedWindow, mockApi, reply, slidingWindow } from '../../fetch/testing/mock-server.js';
import { advance, runOnFakeTime, sleep, times } from '../../limiter/testing/fake-time.js';
import { measureLimit } from './replay.js';

runOnFakeTime();

function seeded(seed) {
  let state = seed;
  return () => {
    state += 0x9e3779b9;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    return (Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 0) / 2 ** 32;
  };
}

const servers = {
  'windows that begin with a request': (max, per) => fixedWindow(max, per, () => ({})),
  'windows on the clock': (max, per, phase) => {
    const used = {};
    return () => {
      const window = Math.floor(performance.now() / per + phase);
      used[window] = (used[window] ?? 0) + 1;
      return reply(used[window] > max ? 429 : 200);
    };
  },
  'sliding windows': (max, per) => slidingWindow(max, per),
  buckets: (max, per, phase) => {
    const size = Math.ceil(max * (0.5 + phase));
    let [tokens, at] = [size, performance.now()];
    return () => {
      [tokens, at] = [Math.min(size, tokens + ((performance.now() - at) * max) / per), performance.now()];
      return reply(tokens >= 1 && tokens-- ? 200 : 429);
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
    requests.push({ sentAt, endedAt: performance.now(), isRateLimited: response.status === 429 });
    return response;
  });
  burst(count);
  await advance(duration);
  api.cancel();
  await advance(200);
  return requests;
}

const SEEDS = 20;

it.each(Object.keys(servers))(
  'offers only limits that are safe and close, for %s',
  async (kind) => {
    const faults = [];
    let carded = 0;
    for (let seed = 1; seed <= SEEDS; seed++) {
      const random = seeded(seed);
      const pick = (values) => values[Math.floor(random() * values.length)];
      const [max, per, phase] = [pick([5, 10, 12, 20, 30]), pick([1000, 2000, 5000, 10_000, 60_000]), random()];
      const traffic = { jitter: pick([0, 30, 80, 150]), random };
      const server = servers[kind](max, per, phase);
      if (seed % 2) {
        for (let left = pick([1, 1, 3]); left > 0; left--) {
          times(Math.ceil((random() * max) / 2), server);
          await advance(Math.round((random() * per) / 2));
        }
      }
      const record = await saturate({}, server, { ...traffic, count: 8 * max, duration: 6 * per });
      const until = (windows) => record.filter(({ endedAt }) => endedAt < record[0].sentAt + windows * per);
      const offers = times(12, (half) => measureLimit(until((half + 1) / 2))?.limit);
      if (offers[7]) carded++;
      for (const text of new Set(offers.filter(Boolean).map((limit) => JSON.stringify(limit)))) {
        const limit = JSON.parse(text);
        const stated = { ...traffic, count: 4 * max, duration: 4 * per };
        const replayed = await saturate({ limits: [limit] }, servers[kind](max, per, phase), stated);
        const label = `seed ${seed}: ${text} for ${max} per ${per}`;
        if (replayed.some(({ isRateLimited }) => isRateLimited)) faults.push(`${label} draws 429s`);
        if (limit.max / limit.per < (0.8 * max) / per) faults.push(`${label} is too low`);
      }
    }
    expect(faults).toEqual([]);
    expect(carded / SEEDS).toBeGreaterThanOrEqual(0.8);
  },
  60000,
);
