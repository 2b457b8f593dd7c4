import fc from 'fast-check';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { counters, leastTime, limited } from '../../e2e/bench/scenes/model-server.js';
import { createLimiter } from '../limiter/create-limiter.js';
import { advance, finish, runOnFakeTime, sleep, times, track } from '../limiter/testing/fake-time.js';
import { probe } from '../limiter/testing/probe.js';
import { memoryServer } from '../stores/testing/memory-server.js';
import { matchesPattern } from './match.js';
import { allServed, farApi, lastEnd, statuses, TRIP } from './testing/far-api.js';
import { mockApi, reply } from './testing/mock-server.js';

runOnFakeTime();

describe.each([
  ['in memory', () => undefined],
  ['in a store', () => memoryServer().store(() => 1)],
])('%s', (_, makeStore) => {
  const strict = (options, respond, distance) =>
    farApi({ retries: 0, store: makeStore(), ...options }, respond, distance);

  test.each([
    [{ max: 2, per: 1000, burst: 40 }, 100],
    [{ max: 10, per: 1000, burst: 21 }, 120],
    [{ max: 20, per: 1000, burst: 5 }, 200],
    [{ max: 50, per: 60_000, burst: 50 }, 80],
  ])('the bucket %j is not refused, within 1.06 times the least time', async (limit, calls) => {
    const answer = limited('bucket', 'nothing', limit);
    const results = strict({ limits: [limit] }, () => answer()).burst(calls);
    await finish();
    expect(allServed(results)).toBe(true);
    expect(lastEnd(results)).toBeLessThan(1.06 * leastTime('bucket', limit, calls));
  });

  test.each(['/search/*', ({ url }) => url.includes('/search/')])(
    'searches that wait for their own limit (%o) delay no other call',
    async (match) => {
      const limits = [
        { max: 30, per: 1000 },
        { max: 3, per: 10_000, match },
      ];
      const [overall, search] = limits.map((limit) => limited('sliding', 'nothing', limit));
      const respond = (path) => (path.startsWith('/search/') && search().status === 429 ? { status: 429 } : overall());
      const { burst } = strict({ limits }, respond);
      const searches = burst(12, (index) => `/search/${index}`);
      const others = burst(20);
      await advance(TRIP + 100);
      expect(allServed(others)).toBe(true);
      const later = burst(100);
      await finish();
      expect([allServed([...searches, ...later]), lastEnd(later) < 5000, lastEnd(searches) < 31_000]).toEqual([
        true,
        true,
        true,
      ]);
    },
  );

  test('calls and tokens are counted at once, costed by the hook', async () => {
    const limits = [
      { max: 5, per: 1000, burst: 5 },
      { max: 3000, per: 1000, burst: 3000, unit: 'tokens' },
    ];
    const [calls, tokens] = limits.map((limit) => limited('bucket', 'nothing', limit));
    const throttle = (_, init) => ({ cost: { tokens: init.body.length } });
    const respond = async (_, request) =>
      calls().status === 429 ? { status: 429 } : tokens(Number(request.headers.get('size')));
    const { call } = strict({ limits, throttle }, respond);
    const sizes = times(60, (index) => (index < 30 ? 1500 : 10));
    const results = sizes.map((size) => call('/chat', { method: 'POST', headers: { size }, body: 'x'.repeat(size) }));
    await finish();
    expect(allServed(results)).toBe(true);
  });

  test('an urgent call takes the reserve at once during a bulk job', async () => {
    const limit = { max: 20, per: 10_000 };
    const answer = limited('sliding', 'nothing', limit);
    const { call, burst, server } = strict({ limits: [{ ...limit, reserve: 2 }] }, () => answer());
    const bulk = burst(60);
    await advance(1000);
    const urgent = times(3, () => call('/click', { throttle: { priority: 1 } }));
    await advance(10);
    expect(server.requests).toHaveLength(20);
    await finish();
    expect(allServed([...bulk, ...urgent])).toBe(true);
  });

  test.each([1, 2, 3])("maxTransit: 'auto' loses little to a slow server (seed %i)", async (seed) => {
    const limit = { max: 10, per: 1000 };
    const answer = limited('sliding', 'nothing', limit);
    const respond = async () => {
      const result = answer();
      if (result.status === 200) await sleep(900);
      return result;
    };
    const { burst, server } = strict({ limits: [limit], maxTransit: 'auto' }, respond, { seed });
    const results = burst(200);
    await finish();
    expect(server.refused).toBeLessThanOrEqual(2);
    expect(lastEnd(results)).toBeLessThan(1.25 * (leastTime('sliding', limit, 200) + 900));
  });
});

test("no pattern of delays within maxTransit overdraws the server's bucket", async () => {
  const int = (min, max) => fc.integer({ min, max });
  const trip = fc.record({
    cost: int(1, 3),
    there: int(0, 300),
    back: int(0, 500),
    pause: fc.constantFrom(0, 0, 0, 20, 900),
  });
  const property = fc.asyncProperty(
    fc.record({ max: int(1, 30), per: fc.constantFrom(100, 1000), burst: int(3, 12) }),
    fc.array(trip, { maxLength: 60, size: 'max' }),
    fc.boolean(),
    async (limit, trips, isShared) => {
      const take = counters.bucket(limit);
      const server = memoryServer();
      const limiters = times(isShared ? 2 : 1, () =>
        createLimiter({ limits: [limit], maxTransit: 300, store: isShared ? server.store(() => 3) : undefined }),
      );
      const accepted = [];
      for (const [index, { cost, there, back, pause }] of trips.entries()) {
        const travel = () => sleep(there).then(() => accepted.push(take(performance.now(), cost).ok) && sleep(back));
        limiters[index % limiters.length].trigger(travel, { cost });
        await advance(pause);
      }
      await finish();
      expect(accepted).toEqual(Array(trips.length).fill(true));
    },
  );
  await fc.assert(property, { seed: 12, numRuns: 100 });
});

describe('an attempt that is to be followed by another', () => {
  const limits = [{ max: 1, per: 3000 }];
  beforeEach(() => void vi.stubGlobal('document', { defaultView: globalThis }));

  /** The first request ends after 100 ms, with `answer` or else a network error, unless it is aborted. */
  function open(options, answer = undefined) {
    const mock = mockApi({ limits, ...options }, async (_, index) => {
      if (index > 0) return reply();
      const { signal } = mock.sent[0].init;
      await sleep(100);
      signal.throwIfAborted();
      return answer ?? Promise.reject(new TypeError('Failed to fetch'));
    });
    return mock;
  }

  test('keeps its slot for maxTransit longer if `latest` aborted it', async () => {
    const { call, starts } = open({}, reply());
    for (const query of ['a', 'ab']) call(`/search?q=${query}`, { throttle: { latest: 'search' } });
    await finish();
    expect(starts()).toEqual([0, 6000]);
  });

  test.each([
    ['a network error', { retryFailures: 1 }, undefined, 6000],
    ['a 500', { retryFailures: 1 }, reply(500), 3100],
    ['a 429', {}, reply(429), 3100],
    ['a 429 that CORS hides', { opaqueRefusals: true }, undefined, 3100],
  ])('after %s, with %j, frees its slot when the server must have', async (_, options, answer, freeAt) => {
    const { call, starts } = open(options, answer);
    call();
    await finish();
    expect(starts()).toEqual([0, freeAt]);
  });

  test("is not taken as answered by a merged read's later response", async () => {
    const { api, call } = open({ limits: [{ max: 2, per: 3000 }], dedupe: true, retryFailures: 1 });
    call('/a', { throttle: { tag: 'first' } });
    call('/a');
    // So that the other read makes the retry.
    api.pause({ tag: 'first' });
    await advance(5900);
    expect(api.snapshot().lanes[0].limits[0].remaining).toBe(1);
  });
});

test('a bucket is full at first, refills evenly, and shows in a snapshot', async () => {
  const limit = { max: 2, per: 1000, burst: 3 };
  const { limiter, burst, starts } = probe({ limits: [limit] });
  burst(5);
  const [lane] = limiter.snapshot().lanes;
  expect(lane.limits).toEqual([{ ...limit, remaining: 0 }]);
  expect(lane.calls.map(({ expected }) => Math.round(expected.until))).toEqual([500, 1000]);
  await advance(10_000);
  burst(4);
  await finish();
  expect(starts).toEqual([0, 0, 0, 500, 1000, 10_000, 10_000, 10_000, 10_500]);
});

test('a bucket that configure changes stays as empty as it was', async () => {
  const { limiter, burst, starts } = probe({ limits: [{ max: 1, per: 1000, burst: 3 }] });
  burst(13);
  await advance(10_001);
  limiter.configure({ limits: [{ max: 2, per: 1000, burst: 3 }] });
  burst(2);
  await finish();
  expect(starts.slice(-2)).toEqual([10_501, 11_001]);
});

test('a costly call is overtaken only by calls that take none of its unit', async () => {
  const { call, order, starts } = probe({ limits: [{ max: 10, per: 1000, unit: 'tokens' }] });
  const costs = {
    first: { tokens: 6 },
    costly: { tokens: 9 },
    cheap: { tokens: 1 },
    plain: 50,
    other: { constructor: 99 },
  };
  for (const [label, cost] of Object.entries(costs)) call({ label, cost });
  await finish();
  expect([order, starts]).toEqual([
    ['first', 'plain', 'other', 'costly', 'cheap'],
    [0, 0, 0, 1000, 1000],
  ]);
});

test('prioritize moves the waiting calls that match, also into the reserve', async () => {
  const { limiter, call, order, starts } = probe({ limits: [{ max: 2, per: 1000, reserve: 1 }] });
  for (const label of ['a', 'b', 'c', 'd']) call({ label, tag: label });
  expect([
    limiter.prioritize({ tag: 'd' }, 1),
    limiter.prioritize({ id: 2 }, -1),
    limiter.prioritize({ tag: 'a' }, 1),
  ]).toEqual([1, 1, 0]);
  await finish();
  expect([order.join(''), starts]).toEqual(['adcb', [0, 0, 1000, 2000]]);
  expect(() => limiter.prioritize({}, 'high')).toThrow(/priority takes a finite number/);
});

test("the call's own options win over the hook's, which gets the init as given", () => {
  const init = { method: 'POST', body: 'x', throttle: { tag: 'own', cost: undefined } };
  const seen = [];
  const throttle = (request, given) => seen.push(request.method, given) && { tag: 'hook', cost: 3, priority: 2 };
  const { api, call } = mockApi({ throttle });
  call('/', init);
  expect(api.snapshot().lanes[0].calls[0]).toMatchObject({ tag: 'own', cost: 3, priority: 2 });
  expect([seen[0], seen[1] === init]).toEqual(['POST', true]);
});

test('a hook or a match that fails rejects that call alone', async () => {
  const hooks = { throws: () => JSON.parse(''), promise: async () => ({}), bad: () => ({ cost: { tokens: -1 } }) };
  const throttle = ({ url }) => hooks[url.split('/').pop()]?.();
  const match = ({ url }) => (url.endsWith('async') ? Promise.resolve(false) : url.endsWith('match') && JSON.parse(''));
  const { call } = mockApi({ throttle, limits: [{ max: 9, per: 10, match }] });
  const results = ['throws', 'promise', 'bad', 'match', 'async', 'fine'].map((name) => call(`/${name}`));
  await finish();
  expect(statuses(results)).toEqual(['SyntaxError', 'TypeError', 'TypeError', 'SyntaxError', 'TypeError', 200]);
});

test.each([
  [
    { max: 5, per: 1, reserve: 5 },
    /limits\[0\].reserve takes a number that leaves at least one of the limit's 5 slots/,
  ],
  [{ max: 9, per: 1, burst: 2, reserve: 2 }, /limits\[0\].reserve takes/],
  [{ max: 1, per: 1, burst: 0 }, /limits\[0\].burst takes a whole number/],
  [{ max: 1, per: 1, unit: '' }, /limits\[0\].unit takes/],
  ...['search', 'https://api.test/a', '/a?b=1', '', /a/].map((match) => [
    { max: 1, per: 1, match },
    /limits\[0\].match takes/,
  ]),
])('the limit %o is a TypeError', (limit, message) => {
  expect(() => mockApi({ limits: [limit] })).toThrow(message);
});

test('a limiter takes no match', () => {
  expect(() => createLimiter({ limits: [{ max: 1, per: 1, match: '/a' }] })).toThrow(/has no option match/);
});

test.each([
  [{ max: 1, per: 1, burst: 5 }, 6],
  [{ max: 5, per: 1, reserve: 1 }, 5],
  [{ max: 5, per: 1, unit: 'tokens' }, { tokens: 6 }],
])('under %j a cost of %j never fits', async (limit, cost) => {
  const result = track(createLimiter({ limits: [limit] }).trigger(undefined, { cost }));
  await finish();
  expect(result.error.code).toBe('cost');
});

test.each([
  ['/search/*', 'GET /search/code/x?q=1', true],
  ['/search/*', 'GET /search', false],
  ['/search*', 'GET /search?q=1', true],
  ['POST /orders/:id', 'POST /orders/7', true],
  ['post /orders/:id', 'POST /orders/7/items', false],
  ['POST /orders/:id', 'GET /orders/7', false],
  ['/orders/:id', 'GET /orders/', false],
  ['/*/:a/x.json', 'GET /a/b/c/x.json', true],
  ['/x.json', 'GET /xyjson', false],
  ['/v1/m:generate', 'GET /v1/m:other', false],
  ['/bücher', 'GET /bücher', true],
  // A regular expression would backtrack for years.
  [`/${'*a'.repeat(30)}b`, `GET /${'a'.repeat(5000)}`, false],
])('pattern %#', (pattern, line, expected) => {
  const [method, path] = line.split(' ');
  expect(matchesPattern(pattern, new Request(`https://api.test${path}`, { method }))).toBe(expected);
});
