import { beforeEach, describe, expect, test, vi } from 'vitest';
import { seeded } from '../../../e2e/bench/scenes/model-server.js';
import { lastEnd, statuses, word } from '../../fetch/testing/far-api.js';
import { fixedWindow, mockApiOf, ORIGIN } from '../../fetch/testing/mock-server.js';
import { finish, runOnFakeTime, times, track } from '../../limiter/testing/fake-time.js';
import { ENTRIES } from '../testing/entries.js';
import { createRetryLoop } from '../testing/retry-loop.js';

runOnFakeTime();
beforeEach(() => void vi.spyOn(Math, 'random').mockImplementation(seeded(1)));

const HEADERS = {
  'a true Retry-After': (_, seconds, isOver) => (isOver ? { 'retry-after': seconds } : {}),
  'a Retry-After of 1': (_, _seconds, isOver) => (isOver ? { 'retry-after': 1 } : {}),
  'no headers': () => ({}),
};

const atOnce = (count, pathOf) => (api) => times(count, (index) => track(api(ORIGIN + pathOf(index))));

const inTurn = (count) => (api) => {
  let previous = Promise.resolve();
  return times(count, (page) => {
    previous = previous.then(() => api(`${ORIGIN}/items?page=${page}`));
    return track(previous);
  });
};

/** Makes calls to a server that is 100 ms away, and has a limit that the client was not told of. */
async function play(create, makeCalls, max, per, headers) {
  const { api, refusals } = mockApiOf(create, {}, fixedWindow(max, per, HEADERS[headers]), () => 100);
  const startedAt = performance.now();
  const results = makeCalls(api);
  await finish();
  const lost = statuses(results).filter((status) => status !== 200);
  return { lost, time: lastEnd(results) - startedAt, rateLimited: refusals() };
}

describe.each(ENTRIES)('$name', ({ createThrottledFetch }) => {
  test.each([
    [300, 60, 60_000],
    [120, 20, 30_000],
  ])(
    '%i calls to /users/<name> at %i per %i ms are served, with half the 429s of a retry loop',
    async (count, ...limit) => {
      const scene = [atOnce(count, (index) => `/users/${word(index)}`), ...limit, 'a true Retry-After'];
      const ours = await play(createThrottledFetch, ...scene);
      const loop = await play(createRetryLoop, ...scene);
      expect(ours.lost).toEqual([]);
      expect(ours.rateLimited).toBeLessThan(loop.rateLimited / 2);
    },
  );

  test.each([
    [60, 'in turn', 5],
    [40, 'in turn', 3],
    [25, 'in turn', 8],
    [3, 'at once', 1],
    [4, 'at once', 1],
    [6, 'at once', 2],
  ])('%i calls %s at %i a second, with no headers, take at most 1.5 times a retry loop', async (count, how, max) => {
    const makeCalls = how === 'in turn' ? inTurn(count) : atOnce(count, (index) => `/items/${index}`);
    const ours = await play(createThrottledFetch, makeCalls, max, 1000, 'no headers');
    const loop = await play(createRetryLoop, makeCalls, max, 1000, 'no headers');
    expect(ours.lost).toEqual([]);
    expect(ours.time).toBeLessThanOrEqual(1.5 * loop.time);
  });

  test.each([
    [41, 40, 10_000],
    [11, 10, 30_000],
    [25, 10, 15_000],
  ])('%i calls at %i per %i ms are served, though Retry-After is always 1', async (count, ...limit) => {
    const makeCalls = atOnce(count, (index) => `/items/${index}`);
    const { lost } = await play(createThrottledFetch, makeCalls, ...limit, 'a Retry-After of 1');
    expect(lost).toEqual([]);
  });

  describe.each(['a true Retry-After', 'no headers'])('with %s', (headers) => {
    test.each([
      [4, 1, 60_000],
      [3, 1, 60_000],
      [6, 2, 30_000],
    ])('%i endpoints under one limit of %i per %i ms are all served', async (count, ...limit) => {
      const makeCalls = atOnce(count, (index) => `/${word(index)}`);
      const { lost } = await play(createThrottledFetch, makeCalls, ...limit, headers);
      expect(lost).toEqual([]);
    });
  });
});
