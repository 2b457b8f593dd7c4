// What an instance keeps of origins and routes that it no longer calls.

import { sleep } from '../../support/portable/tools.js';
import { usedHeap } from '../heap.js';
import { nameOf } from '../scenes/traffic.js';

const OK = new Response();
const TOO_MANY = new Response(null, { status: 429, headers: { 'retry-after': '1' } });
/** What is no longer needed is let go of in sweeps, so one reading may fall just before a sweep or just after. */
const READINGS = 13;

export const places = {
  origins: { label: 'a new origin each', urlOf: (index) => `https://origin-${index}.test/` },
  routes: {
    label: 'every other to a new route that gives a 429',
    // The successes between them keep the origin as a whole from being paused.
    urlOf: (index) => `https://api.test/${index % 2 ? `${nameOf(index)}/limited` : 'open'}`,
  },
};

/** The mean heap over the second tenth of the calls and over the last. The calls are made a second apart. */
export async function measureHeaps({ create, until }, { urlOf }, count) {
  const api = create({ retries: 0, fetch: async ({ url }) => (url.endsWith('/limited') ? TOO_MANY : OK) });
  async function callInTurn(from, to) {
    for (let index = from; index < to; index++) {
      await api(urlOf(index));
      await sleep(1000);
    }
  }
  const before = await usedHeap();
  async function meanHeap(from, to) {
    const boundary = (reading) => Math.round(from + ((to - from) * reading) / READINGS);
    let total = 0;
    for (let reading = 0; reading < READINGS; reading++) {
      await until(callInTurn(boundary(reading), boundary(reading + 1)));
      total += (await usedHeap()) - before;
    }
    return total / READINGS;
  }
  const tenth = Math.round(count / 10);
  await until(callInTurn(0, tenth));
  const early = await meanHeap(tenth, 2 * tenth);
  await until(callInTurn(2 * tenth, count - tenth));
  const late = await meanHeap(count - tenth, count);
  // Using the instance here keeps it from being collected before the last reading.
  return { early, late, lanes: api.snapshot().lanes.length };
}
