import { expect, test, vi } from 'vitest';
import { seeded, weighted } from '../../e2e/bench/scenes/model-server.js';
import { finish, runOnFakeTime, times } from '../limiter/testing/fake-time.js';
import { farApi } from './testing/far-api.js';
import { ORIGIN } from './testing/mock-server.js';

runOnFakeTime();

const LIMIT = { max: 20, per: 3000 };
const SEEDS = 20;

/** A reload against haproxy's kind of counter. Says whether a guess was under a sixth of the limit once it could be known. */
async function isMisled(spent, seed) {
  const start = Date.now();
  const take = weighted(LIMIT, { countsRejected: true });
  take(0, spent);
  const { api } = farApi({}, () => ({ status: take(Date.now() - start).ok ? 200 : 429 }), { seed, away: [1, 20] });
  const rates = [];
  let served = 0;
  times(65, async (index) => {
    if ((await api(`${ORIGIN}/items/${index}`)).ok) served++;
    // Until then, a partly spent quota can't be told from a small one.
    if (served <= LIMIT.max / 2 || Date.now() - start <= 3 * LIMIT.per) return;
    rates.push(
      ...api
        .snapshot()
        .lanes.flatMap(({ learnt }) => learnt)
        .map(({ max, per }) => max / per),
    );
  });
  await finish();
  expect(served).toBe(65);
  return rates.some((rate) => rate < LIMIT.max / LIMIT.per / 6);
}

test.each([17, 19])('where 429s count, a reload with %i of 20 spent seldom teaches a tiny limit', async (spent) => {
  vi.spyOn(Math, 'random').mockImplementation(seeded(spent));
  let misled = 0;
  for (let seed = 1; seed <= SEEDS; seed++) misled += await isMisled(spent, seed);
  expect(misled).toBeLessThanOrEqual(SEEDS / 4);
});
