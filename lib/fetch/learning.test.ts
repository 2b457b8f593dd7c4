import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { counters, leastTime, limited, seeded, voices } from '../../e2e/bench/scenes/model-server.js';
import { advance, finish, never, runOnFakeTime, sleep } from '../limiter/testing/fake-time.js';
import { allServed, farApi, lastEnd, statuses, TRIP, word } from './testing/far-api.js';

runOnFakeTime();

function against(counter, voice, limit, options = {}, distance = {}) {
  const serve = limited(counter, voice, limit);
  return farApi(options, () => serve(), distance);
}

describe.each(Object.keys(counters))('a counter of the kind "%s"', (counter) => {
  // A retry loop draws a 429 for each of the 500 calls over the first window, at least. A hidden window must halve
  // that, and a hidden bucket, which no guess fits, must beat it. With a count, it is a tenth. With a reset too, the
  // six windows may draw one each.
  const byRetryLoop = 500;
  const hidden = counter === 'bucket' ? byRetryLoop - 1 : byRetryLoop / 2;
  const most429s = { nothing: hidden, 'Retry-After': hidden, 'no reset': byRetryLoop / 10 };

  test.each(Object.keys(voices))('that says %s is kept to with few 429s and little time', async (voice) => {
    const limit = { max: 100, per: 10_000 };
    await advance(3000);
    const least = leastTime(counter, limit, 600);
    const { burst, server } = against(counter, voice, limit);
    const results = burst(600);
    await finish();
    expect(allServed(results)).toBe(true);
    expect(server.refused).toBeLessThanOrEqual(most429s[voice] ?? 6);
    // All the waiting that wasn't needed comes to less than one window.
    expect(lastEnd(results) - 3000).toBeLessThan(least + limit.per);
  });
});

describe.each(['first call', 'clock', 'sliding'])('an epoch reset with a fraction, from a %s counter,', (counter) => {
  test.each([
    [10, 2000, 'shown'],
    [10, 2000, 'hidden'],
    [6, 1000, 'hidden'],
    [25, 7000, 'shown'],
  ])('draws no 429 at %i per %i ms, with Date %s', async (max, per, date) => {
    const take = counters[counter]({ max, per });
    await advance(337);
    const least = leastTime(counter, { max, per }, 100);
    const { burst, server } = farApi({}, () => {
      const { ok, remaining, resetIn } = take(Date.now());
      const headers = {
        'x-ratelimit-limit': max,
        'x-ratelimit-remaining': remaining,
        'x-ratelimit-reset': ((Date.now() + resetIn) / 1000).toFixed(3),
        ...(date === 'shown' && { date: new Date().toUTCString() }),
      };
      return { status: ok ? 200 : 429, headers };
    });
    const results = burst(100);
    await finish();
    expect([allServed(results), server.refused]).toEqual([true, 0]);
    // Each window may start late by a round trip.
    expect(lastEnd(results) - 337).toBeLessThan(least + (100 / max) * TRIP);
  });
});

test('whatever the counter, voice and limit, no call is lost', async () => {
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.keys(counters)),
    fc.constantFrom(...Object.keys(voices)),
    fc.record({ max: fc.integer({ min: 1, max: 40 }), per: fc.constantFrom(100, 1000, 4000, 12_000, 60_000) }),
    fc.integer({ min: 1, max: 90 }),
    fc.nat(),
    async (counter, voice, limit, calls, seed) => {
      const results = against(counter, voice, limit, {}, { seed }).burst(calls);
      await finish();
      expect(statuses(results)).toEqual(Array(calls).fill(200));
    },
  );
  await fc.assert(property, { seed: 13, numRuns: 80 });
});

test.each([
  ['first call', { max: 30, per: 10_000 }, { route: 'GET /items/:id', max: 30, per: 10_000 }],
  ['sliding', { max: 20, per: 5000 }, { route: 'GET /items/:id', max: 20, per: 5000 }],
])(
  'the guess at a %s counter shows in a snapshot, and is kept while the lane is idle',
  async (counter, limit, learnt) => {
    const { api, burst, server } = against(counter, 'nothing', limit);
    burst(90);
    await finish();
    await advance(40_000);
    expect(api.snapshot().lanes[0].learnt).toMatchObject([learnt]);
    const before = server.refused;
    burst(90);
    await finish();
    expect(server.refused - before).toBeLessThan(before);
    await advance(301_000);
    expect(api.snapshot().lanes).toEqual([]);
  },
);

test.each([
  ['sliding', { max: 8, per: 2000 }],
  ['sliding', { max: 12, per: 2000 }],
  ['first call', { max: 8, per: 2000 }],
  ['first call', { max: 12, per: 2000 }],
  ['bucket', { max: 3, per: 1000, burst: 8 }],
])("the demo's 36 calls are enough for a guess at a %s counter of %o", async (counter, limit) => {
  const { api, burst } = against(counter, 'nothing', limit, {}, { away: [12, 108] });
  burst(36);
  await finish();
  expect(api.snapshot().lanes[0].learnt).toHaveLength(1);
});

describe.each([
  ['first call', 'nothing'],
  ['sliding', 'Retry-After'],
  ['bucket', 'nothing'],
])('a %s counter that says %s', (counter, voice) => {
  /** The calls that were served in each of the last windows, after the limit changed to `max` in the fifth. */
  async function paceAfter(max, windows) {
    const limit = { max: 20, per: 5000 };
    const { api, burst, server } = against(counter, voice, limit);
    burst(2500);
    await advance(22_000);
    limit.max = max;
    await advance(windows * 5000);
    const from = server.requests.length;
    await advance(20_000);
    const last = server.requests.slice(from);
    const [served, rateLimited] = [200, 429].map((code) => last.filter(({ status }) => status === code).length / 4);
    return { served, rateLimited, waiting: api.cancel() };
  }

  test('is found out when it is lifted', async () => {
    expect((await paceAfter(1e6, 6)).waiting).toBe(0);
  });

  test('is found out when it is raised', async () => {
    // Most of the new limit is used, where the old pace would use a third.
    expect((await paceAfter(60, 8)).served).toBeGreaterThan(60 / 2);
  });

  test('is followed down when others take half of it', async () => {
    const { served, rateLimited } = await paceAfter(10, 6);
    // Three quarters of what is left are used, and most requests are served.
    expect(served).toBeGreaterThanOrEqual(0.75 * 10);
    expect(rateLimited).toBeLessThan(served);
  });
});

describe('a server that blocks a client for 30 s once it passes 50 per 10 s', () => {
  const limit = { max: 50, per: 10_000 };

  async function play(options) {
    const serve = limited('first call', 'nothing', limit);
    const blocks = [];
    const respond = () => {
      if (performance.now() < blocks.at(-1) + 30_000) return { status: 429 };
      const { status } = serve();
      if (status === 429) blocks.push(performance.now());
      return { status };
    };
    const results = farApi(options, respond).burst(500);
    await finish();
    return { blocks, results };
  }

  test('serves every call, with a whole quota between blocks', async () => {
    const { blocks, results } = await play({});
    expect(allServed(results)).toBe(true);
    expect(blocks.length).toBeLessThan(500 / limit.max);
  });

  test('never blocks one that is told the limit', async () => {
    const { blocks, results } = await play({ limits: [limit] });
    expect([allServed(results), blocks]).toEqual([true, []]);
  });
});

test('a stated limit that is too generous gets the same learning', async () => {
  const { burst, server } = against('sliding', 'nothing', { max: 20, per: 2000 }, { limits: [{ max: 30, per: 2000 }] });
  const results = burst(300);
  await finish();
  expect(allServed(results)).toBe(true);
  // Keeping to the stated limit would draw 10 429s in each of the 15 windows. Learning must at least halve that.
  expect(server.refused).toBeLessThan(150 / 2);
  // The least possible is 14 windows, and it takes three to learn.
  expect(lastEnd(results)).toBeLessThan((14 + 3) * 2000);
});

test('long polls block nothing', async () => {
  const { burst } = farApi({}, (path) => (path === '/poll' ? never() : {}));
  burst(20, () => '/poll');
  await advance(2000);
  const others = burst(6);
  await advance(TRIP);
  expect(allServed(others)).toBe(true);
});

test('with no limit, the calls in flight grow from 6 to 24, and a burst that was served goes at once', async () => {
  const { burst, server } = farApi({}, () => {}, { away: [50, 50] });
  const waves = () => {
    const times = server.requests.splice(0).map(({ sentAt }) => sentAt);
    return [...new Set(times)].map((at) => times.filter((each) => each === at).length);
  };
  burst(80);
  await advance(45_000);
  expect(waves()).toEqual([6, 24, 25, 25]);
  burst(80);
  await finish();
  expect(waves()).toEqual([80]);
});

test('a stray 429 among sparse calls slows no later burst', async () => {
  let count = 0;
  const { call, burst } = farApi({}, () => ([4, 8].includes(++count) ? { status: 429 } : {}));
  for (let index = 0; index < 10; index++) {
    call();
    await advance(7000);
  }
  const results = burst(40);
  await advance(8 * TRIP);
  expect(allServed(results)).toBe(true);
});

describe.each([{}, { 'retry-after': '1' }])(
  'a server that rate-limits one call in ten at any pace, with %j,',
  (headers) => {
    function shedding(seed) {
      const random = seeded(seed);
      vi.spyOn(Math, 'random').mockImplementation(seeded(-seed));
      return farApi({}, () => (random() < 0.1 ? { status: 429, headers } : {}), { seed });
    }

    test.each([1, 2, 3, 4])('does not slow steady calls to a crawl (seed %i)', async (seed) => {
      const { call } = shedding(seed);
      const results = [];
      for (let index = 0; index < 400; index++) {
        results.push(call());
        await advance(500);
      }
      await finish();
      expect(allServed(results)).toBe(true);
      expect(Math.max(...results.map(({ at }, index) => at - 500 * index))).toBeLessThan(45_000);
    });

    test.each([1, 2, 3, 4])('costs a burst less than a second for each 429 (seed %i)', async (seed) => {
      const { burst, server } = shedding(seed);
      const results = burst(300);
      await finish();
      expect(allServed(results)).toBe(true);
      expect(lastEnd(results)).toBeLessThan(1000 * server.refused);
    });
  },
);

test.each([1, 2, 3, 4])('three 429s in ten at any pace do not slow a guess ever further (seed %i)', async (seed) => {
  const random = seeded(seed + 50);
  vi.spyOn(Math, 'random').mockImplementation(seeded(-seed));
  const { call } = farApi({}, () => (random() < 0.3 ? { status: 429 } : {}), { seed });
  const results = [];
  for (let index = 0; index < 600; index++) {
    results.push(call());
    await advance(300);
  }
  await finish();
  expect(Math.max(...results.map(({ at }, index) => at - 300 * index))).toBeLessThan(600_000);
});

test.each(Object.keys(counters))(
  'calls that keep coming faster than a %s counter allows are all served',
  async (counter) => {
    const { call } = against(counter, 'nothing', { max: 20, per: 60_000 });
    const results = [];
    for (let index = 0; index < 120; index++) {
      results.push(call());
      await advance(2000);
    }
    await finish();
    expect(allServed(results)).toBe(true);
  },
);

describe.each([
  ['a bare 429', { status: 429 }],
  ['503 and Retry-After: 5', { status: 503, headers: { 'retry-after': '5' } }],
])("a minute's outage with %s is not taken for a limit", (_, response) => {
  test.each([
    ['five calls a second', 1, 200, 1],
    ['twelve calls on four routes every 5 s', 12, 5000, 4],
  ])('by %s', async (_, count, pause, routes) => {
    const { burst } = farApi({}, () => (performance.now() > 30_000 && performance.now() < 90_000 ? response : {}));
    const lateWaits = [];
    while (performance.now() < 200_000) {
      const madeAt = performance.now();
      const results = burst(count, (index) => `/api/${word(index % routes)}`);
      await advance(pause);
      if (madeAt > 130_000) lateWaits.push(...results.map(({ at }) => (at ?? Infinity) - madeAt));
    }
    expect(Math.max(...lateWaits)).toBeLessThanOrEqual(2 * TRIP);
  });
});

test('a limit is learnt from calls that are made one after another', async () => {
  const { api, server } = against('sliding', 'nothing', { max: 3, per: 1000 });
  (async () => {
    for (let index = 0; index < 120; index++) await api('https://api.test/items');
  })();
  await finish();
  expect([server.requests.length - server.refused, server.refused <= 20]).toEqual([120, true]);
});

test.each([{}, { 'retry-after': '1' }])(
  'a server that takes five at a time and sends 429s with %j',
  async (headers) => {
    let busy = 0;
    const { burst, server } = farApi({}, async () => {
      if (busy >= 5) return { status: 429, headers };
      busy++;
      await sleep(300);
      busy--;
    });
    const results = burst(200);
    await finish();
    expect(allServed(results)).toBe(true);
    expect(server.refused).toBeLessThan(30);
    // Each 429 with a `Retry-After` stops the whole route for that second.
    expect(lastEnd(results)).toBeLessThan((headers['retry-after'] ? 1.9 : 1.2) * 40 * 400);
  },
);

test('a server that takes one slow call at a time is not given up while it serves', async () => {
  let isBusy = false;
  const results = farApi({}, async () => {
    if (isBusy) return { status: 429 };
    isBusy = true;
    await sleep(1500);
    isBusy = false;
  }).burst(100);
  await finish();
  expect(allServed(results)).toBe(true);
});

test.each(['bucket', 'first call', 'sliding'])('tokens announced by a %s counter need no cost', async (counter) => {
  const limit = { max: 30_000, per: 60_000, unit: 'tokens' };
  const serve = limited(counter, 'OpenAI', limit);
  const least = leastTime(counter, limit, 100, Date.now(), 1200);
  const { burst, server } = farApi({}, () => serve(1200));
  const results = burst(100);
  await finish();
  expect([allServed(results), server.refused <= 10, lastEnd(results) < 1.2 * least]).toEqual([true, true, true]);
});

test.each([
  ['Anthropic', { max: 50, per: 60_000 }, 52, 4000],
  ['Twitch', { max: 800, per: 60_000 }, 830, 4000],
])("an announced bucket's next place is not its reset, as with %s", async (_, limit, calls, time) => {
  const { burst, server } = against('bucket', 'epoch', limit);
  const results = burst(calls);
  await finish();
  expect([allServed(results), server.refused]).toEqual([true, 0]);
  expect(lastEnd(results)).toBeLessThan(time);
});

test('a limit and an interval with no count are found as a hidden limit is', async () => {
  const serve = limited('sliding', 'nothing', { max: 8, per: 1000 });
  const headers = { 'x-rate-limit-limit': '8', 'x-rate-limit-interval': '1s' };
  const { burst, server } = farApi({}, () => ({ ...serve(), headers }));
  const results = burst(60);
  await finish();
  expect([allServed(results), server.refused <= 45, lastEnd(results) < 9000]).toEqual([true, true, true]);
});

describe('opaqueRefusals', () => {
  const blocked = () => ({ status: 429, error: new TypeError('Failed to fetch') });

  test('loses no read', async () => {
    const serve = limited('first call', 'nothing', { max: 30, per: 5000 });
    const results = farApi({ opaqueRefusals: true }, () => (serve().status === 429 ? blocked() : {})).burst(100);
    await finish();
    expect(allServed(results)).toBe(true);
  });

  test.each([
    ['GET', true, 6],
    ['PUT', true, 1],
    ['POST', true, 1],
    ['GET', false, 1],
  ])('a %s with the option %s is sent %i times, and keeps its error', async (method, opaqueRefusals, tries) => {
    const { call, server } = farApi({ opaqueRefusals }, blocked);
    const result = call('/', { method });
    await finish();
    expect([server.requests.length, result.error.message]).toEqual([tries, 'Failed to fetch']);
  });
});

test('no names and values in the headers make a call throw, show NaN or wait for ever', async () => {
  const part = (...words) => fc.constantFrom('', ...words);
  const spelt = fc
    .tuple(
      part('x-', 'x-app-'),
      fc.constantFrom('ratelimit', 'rate-limit', 'call-limit'),
      part(
        '-limit',
        '-remaining',
        '-remaining',
        '-reset',
        '-reset-after',
        '-used',
        '-interval',
        '-fillrate',
        '-policy',
      ),
      part('', '', '-tokens', '-minute'),
    )
    .map((parts) => parts.join(''));
  const name = fc.oneof(
    { weight: 6, arbitrary: spelt },
    fc.constantFrom('retry-after', 'date', 'age', 'cache-control'),
  );
  const piece = fc.constantFrom(
    '0',
    '1',
    '5',
    '60',
    '99999999999',
    '.',
    ',',
    ', ',
    ':',
    '/',
    's',
    'x',
    ';r=',
    ';t=',
    ';q=',
    ';w=',
  );
  const value = fc.oneof(fc.nat(70).map(String), fc.string({ unit: piece, maxLength: 5 }));
  const response = fc.record({
    status: fc.constantFrom(200, 200, 429, 403),
    headers: fc.dictionary(name, value, { maxKeys: 8, size: 'max' }),
  });
  const property = fc.asyncProperty(fc.array(response, { minLength: 1, maxLength: 3 }), async (responses) => {
    let count = 0;
    const { api, burst } = farApi({}, () => responses[count++ % responses.length]);
    const numbers = [];
    const collect = (_, each) => {
      if (typeof each === 'number') numbers.push(each);
      return each;
    };
    api.subscribe(() => JSON.stringify(api.snapshot(), collect));
    const results = burst(9);
    // No one wait is longer than maxHold, and each call has six tries.
    await advance(9 * 6 * 120_000);
    expect(statuses(results).filter((status) => ![200, 429, 403, 'server-hold'].includes(status))).toEqual([]);
    expect(numbers.filter((number) => !Number.isFinite(number))).toEqual([]);
  });
  await fc.assert(property, { seed: 429, numRuns: 200 });
});
