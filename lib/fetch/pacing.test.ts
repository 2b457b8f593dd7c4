import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { advance, finish, runOnFakeTime } from '../limiter/testing/fake-time.js';
import { fixedWindow, mockApi, reply, slidingWindow } from './testing/mock-server.js';

runOnFakeTime();

const announce = (remaining, reset) => ({ ratelimit: `"x";r=${remaining};t=${reset}` });
const retryAfter = (_, reset, isRefused) => (isRefused ? { 'retry-after': `${reset}` } : {});
const latencies = fc.array(
  fc.integer({ min: 1, max: 100 }).map((ms) => ms * 2),
  { minLength: 1, maxLength: 17 },
);

describe('the gentle opening', () => {
  test.each([
    [{}, 300, 300],
    [{}, 4000, 1000],
    [{ concurrency: 50 }, 300, 0],
    [{ limits: [{ max: 50, per: 1000 }] }, 300, 0],
  ])('with %j and a server %i ms away, the seventh call starts at %i', async (options, latency, seventh) => {
    const { burst, starts } = mockApi(options, undefined, () => latency);
    burst(20);
    await finish();
    expect(starts()).toEqual([...Array(6).fill(0), ...Array(14).fill(seventh)]);
  });

  test('its second starts with the first call, not with a penalty before it', async () => {
    const { api, burst, starts } = mockApi({}, undefined, () => 300);
    api.penalty(5000);
    burst(7);
    await finish();
    expect(starts().slice(5)).toEqual([5000, 5300]);
  });
});

describe.each([
  ['fixed', fixedWindow],
  ['sliding', slidingWindow],
])('a %s window', (_, server) => {
  test('that announces itself refuses nothing, whatever the order of the answers', async () => {
    const property = fc.asyncProperty(fc.integer({ min: 6, max: 25 }), latencies, async (max, delays) => {
      const { burst, refusals } = mockApi({}, server(max, 1000, announce), (index) => delays[index % delays.length]);
      const results = burst(60);
      await finish();
      expect([refusals(), results.filter(({ value }) => value.ok).length]).toEqual([0, 60]);
    });
    await fc.assert(property, { seed: 5, numRuns: 60 });
  }, 30_000);

  test.each([
    ['only Retry-After', retryAfter],
    ['nothing', () => ({})],
  ])(
    'that says %s loses no call',
    async (_, headers) => {
      const limits = fc.constantFrom([1, 100], [1, 1000], [10, 1000], [50, 5000], [30, 60_000]);
      const property = fc.asyncProperty(
        limits,
        latencies,
        fc.integer({ min: 0, max: 9 }),
        async ([max, per], delays, jitter) => {
          vi.spyOn(Math, 'random').mockReturnValue(jitter / 10);
          const { burst } = mockApi({}, server(max, per, headers), (index) => delays[index % delays.length]);
          const results = burst(100);
          await finish();
          expect(results.filter(({ value }) => value.ok)).toHaveLength(100);
        },
      );
      await fc.assert(property, { seed: 6, numRuns: 30 });
    },
    30_000,
  );
});

test('a slow server that announced its limit is not stampeded at the reset', async () => {
  const { burst, refusals } = mockApi({ concurrency: Infinity }, fixedWindow(10, 10_000, announce), (index) =>
    index < 10 ? 20 : 3000,
  );
  burst(30);
  await finish();
  expect(refusals()).toBe(0);
});

test.each([
  ['a higher count in the same window', announce(50, 60)],
  ['an old Date', { ...announce(0, 60), date: 'Mon, 21 Dec 2026 11:59:00 GMT' }],
])('a cached answer with %s changes nothing', async (_, stale) => {
  const fresh = { ...announce(2, 60), date: 'Mon, 21 Dec 2026 12:00:00 GMT', 'ratelimit-policy': '"x";q=99;w=60' };
  const { api, burst } = mockApi({}, (_, index) => reply(200, index ? stale : fresh));
  burst(2);
  await finish();
  expect(api.snapshot().lanes[0].announced).toEqual([
    { name: 'x', max: 99, per: 60_000, remaining: 2, resetAt: 60_000 },
  ]);
});

test('failed calls lower what remains, but never shut the lane', async () => {
  const { api, call, burst } = mockApi({}, (_, index) =>
    index ? Promise.reject('offline') : reply(200, announce(3, 3600)),
  );
  call();
  await advance(0);
  const results = burst(5);
  await advance(0);
  expect(results.map(({ error }) => error)).toEqual(Array(5).fill('offline'));
  expect(api.snapshot().lanes[0].announced[0].remaining).toBe(1);
});

test('a budget that is no longer announced stops holding calls back', async () => {
  const { burst, starts } = mockApi(
    { concurrency: 99 },
    (_, index) => reply(200, index ? {} : announce(0, 1)),
    () => 20,
  );
  burst(1);
  await advance(20);
  burst(30);
  await finish();
  expect(starts()).toEqual([0, 1020, ...Array(29).fill(1040)]);
});
