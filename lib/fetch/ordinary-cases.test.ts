import { beforeEach, describe, expect, test, vi } from 'vitest';
import { counters, limited, modelServer, seeded } from '../../e2e/bench/scenes/model-server.js';
import { advance, clock, finish, recordEvents, runOnFakeTime, sleep, times } from '../limiter/testing/fake-time.js';
import { allServed, farApi, lastEnd, statuses, TRIP } from './testing/far-api.js';
import { mockApi, ORIGIN, reply } from './testing/mock-server.js';

runOnFakeTime();
beforeEach(() => void vi.spyOn(Math, 'random').mockImplementation(seeded(1)));

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const MAX_HOLD = 2 * MINUTE;
const SEEDS = [1, 2, 3, 4];

const retryAfter = (ms) => ({ 'retry-after': String(Math.ceil(ms / 1000)) });

function hiddenWindow(max, per) {
  const answer = limited('first call', 'nothing', { max, per });
  return () => answer();
}

describe('a limit with no headers', () => {
  test.each([
    [32, 30, MINUTE],
    [65, 60, MINUTE],
    [13, 10, MINUTE],
    [22, 20, 30_000],
  ])('%i calls at %i per %i ms end soon after the window, and before newer calls', async (count, max, per) => {
    for (const seed of SEEDS) {
      const start = performance.now();
      const { burst, call } = farApi({}, hiddenWindow(max, per), { seed });
      const results = burst(count);
      await advance(1.2 * per);
      const newer = call();
      await finish();
      expect(allServed([...results, newer])).toBe(true);
      expect(lastEnd(results) - start).toBeLessThan(1.2 * per);
    }
  });

  async function timeInTurn(count, get) {
    const start = performance.now();
    const run = async () => {
      for (let index = 0; index < count; index++) expect((await get(`${ORIGIN}/items/${index}`)).status).toBe(200);
      return performance.now() - start;
    };
    return (await Promise.all([run(), finish()]))[0];
  }

  const retryLoop = (fetch) => async (url) => {
    for (let wait = 1000; ; wait = Math.min(2 * wait, 30_000)) {
      const response = await fetch(new Request(url));
      if (response.ok) return response;
      await sleep(wait);
    }
  };

  test.each([
    [26, 25, 30_000],
    [41, 40, 30_000],
    [21, 20, 10_000],
    [31, 30, MINUTE],
  ])('%i calls in turn at %i per %i ms take at most 1.5 times as long as a retry loop', async (count, max, per) => {
    for (const seed of SEEDS) {
      const ours = await timeInTurn(count, farApi({}, hiddenWindow(max, per), { seed }).api);
      const loop = await timeInTurn(count, retryLoop(modelServer(hiddenWindow(max, per), { seed }).fetch));
      expect(ours).toBeLessThanOrEqual(1.5 * loop);
    }
  });

  test.each([
    [5, 100, 200, 30],
    [5, 300, 200, 30],
    [3, 100, 500, 30],
    [10, 200, 300, 50],
  ])('a server that takes %i at a time gets %i calls of %i ms with under %i 429s', async (most, count, work, bound) => {
    let running = 0;
    const { burst, server } = farApi({}, async () => {
      if (running >= most) return { status: 429 };
      running++;
      await sleep(work);
      running--;
    });
    const results = burst(count);
    await finish();
    expect(allServed(results)).toBe(true);
    expect(server.refused).toBeLessThan(bound);
    expect(lastEnd(results)).toBeLessThan((2 * count * (work + TRIP)) / most);
  });
});

describe('a block', () => {
  test.each([
    [100, 30, 10_000, 10_000],
    [100, 30, 10_000, 30_000],
    [60, 10, 5000, 20_000],
    [200, 50, 2000, 5000],
  ])('that doubles for each request gets none: %i calls at %i per %i ms, for %i ms', async (count, max, per, block) => {
    const take = counters['first call']({ max, per });
    let [blockedAt, length, sentInside] = [-Infinity, 0, 0];
    const { burst } = farApi({}, () => {
      const now = performance.now();
      if (now >= blockedAt + length) {
        if (take(now).ok) return;
        [blockedAt, length] = [now, block];
      } else if (now > blockedAt + TRIP) {
        // An earlier one may have left before the first 429 arrived.
        sentInside++;
        length *= 2;
      }
      return { status: 429, headers: retryAfter(blockedAt + length - now) };
    });
    const results = burst(count);
    await finish();
    expect({ sentInside, lost: statuses(results).filter((status) => status !== 200).length }).toEqual({
      sentInside: 0,
      lost: 0,
    });
  });

  test.each([
    [10, 1000, 10_000],
    [10, 1000, 3000],
    [10, 2000, 15_000],
    [5, 2000, MINUTE],
  ])('that each request restarts is outlasted or given up: %i per %i ms, then %i ms', async (max, per, block) => {
    const answer = hiddenWindow(max, per);
    let [blocks, blockedUntil] = [false, 0];
    const { api, burst, server } = farApi({}, () => {
      if (performance.now() >= blockedUntil && answer().status === 200) return;
      if (blocks) blockedUntil = performance.now() + block;
      return { status: 429 };
    });
    const learning = burst(6 * max);
    while (!allServed(learning) && performance.now() < HOUR) await advance(100);
    expect(allServed(learning)).toBe(true);

    blocks = true;
    const start = performance.now();
    const events = recordEvents(api);
    const results = burst(20 * max);
    await advance(15 * MINUTE);
    expect(statuses(results).filter((status) => ![200, 429, 'server-hold'].includes(status))).toEqual([]);
    if (allServed(results)) return;
    expect(statuses(results)).toContain('server-hold');
    expect(events.map(({ type }) => type)).toContain('hold');
    const lastServed = server.requests.findLast(({ status }) => status === 200);
    expect(lastEnd(results) - Math.max(start, lastServed.sentAt)).toBeLessThan(MAX_HOLD + 10_000);
  });
});

describe('a wait', () => {
  const rejectFirst = (count, headers) => (_, index) => (index < count ? reply(429, headers) : reply());

  test.each([
    [3 * MINUTE, 20, {}],
    [3 * MINUTE, 20, retryAfter(5000)],
    [MAX_HOLD + 1000, 5, {}],
    [4 * MINUTE, 50, retryAfter(1000)],
  ])('whose call was cancelled is not held against calls %i ms later: %i after %j', async (gap, count, headers) => {
    const answers = [reply(429, headers), reply(429, retryAfter(1000))];
    const { api, call, burst } = farApi({}, () => answers.shift());
    const cancelled = call();
    await advance(TRIP);
    api.cancel();
    await advance(gap);
    const results = burst(count);
    await finish();
    expect(cancelled.error.name).toBe('AbortError');
    expect(statuses(results)).toEqual(times(count, () => 200));
  });

  test.each([
    [MINUTE, 1000],
    [5000, 10],
    [110_000, 70_000],
  ])('of %i ms ends at a reset() after %i ms', async (wait, resetAt) => {
    const { api, call, starts } = mockApi({}, rejectFirst(1, retryAfter(wait)));
    const result = call();
    await advance(resetAt);
    api.reset();
    await finish();
    expect(starts()).toEqual([0, resetAt]);
    expect(result.value.status).toBe(200);
  });

  test.each([
    [110_000, HOUR],
    [100_000, 5 * MINUTE],
    [MAX_HOLD, 8 * HOUR],
  ])('of %i ms ends soon after the computer has slept for %i ms', async (wait, slept) => {
    const { call, starts } = mockApi({}, rejectFirst(1, retryAfter(wait)));
    const result = call();
    await advance(1000);
    clock.setSystemTime(Date.now() + slept);
    await finish();
    // A long wait looks at the wall clock every 30 s.
    expect(starts()[1]).toBeLessThanOrEqual(30_000);
    expect(result.value.status).toBe(200);
  });

  test.each([
    [19_000, 5000, MAX_HOLD],
    [19_000, 1000, MAX_HOLD],
    [45_000, 10_000, MAX_HOLD],
    [12_000, 2000, 30_000],
  ])('of %i ms binds a skipQueue call that is told %i ms before a maxHold of %i', async (wait, before, maxHold) => {
    const respond = ({ url }) => reply(429, url.endsWith('/999') ? retryAfter(wait) : {});
    const { burst, call, sent } = mockApi({ maxHold }, respond);
    const others = burst(40);
    await advance(maxHold - before);
    const urgent = call('/999', { throttle: { skipQueue: true } });
    await finish();
    const tries = sent.filter(({ path }) => path === '/999').map(({ at }) => at);
    expect(tries[0]).toBe(maxHold - before);
    expect(Math.min(...tries.slice(1).map((at, index) => at - tries[index]))).toBeGreaterThanOrEqual(wait);
    expect([429, 'server-hold']).toContain(statuses([urgent])[0]);
    expect(statuses(others)).toContain('server-hold');
  });

  test.each([
    [5, {}],
    [5, retryAfter(2000)],
    [2, {}],
    [30, {}],
  ])('wakes nothing during pause(): %i calls after %j', async (count, headers) => {
    let isRejecting = true;
    const { api, burst } = farApi({}, () => (isRejecting ? { status: 429, headers } : undefined));
    const results = burst(count);
    await advance(TRIP);
    api.pause();
    await advance(TRIP);
    const timers = vi.spyOn(globalThis, 'setTimeout');
    await advance(10 * MINUTE);
    expect(timers.mock.calls.length + clock.countTimers()).toBe(0);
    timers.mockRestore();
    isRejecting = false;
    api.resume();
    await finish();
    expect(allServed(results)).toBe(true);
  });
});
