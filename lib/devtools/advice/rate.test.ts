import { expect, it, vi } from 'vitest';
import { seeded } from '../../../e2e/bench/scenes/model-server.js';
import { fixedWindow, mockApi, ORIGIN, reply, slidingWindow } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime, times } from '../../limiter/testing/fake-time.js';
import { Recorder } from '../model/recorder.js';
import { Adviser } from './adviser.js';

runOnFakeTime();

/** Limiters in a row, as in Express. Their headers are `hidden`, the `last` one's, or `all` of them. */
function chain(limiters, headers, counter = fixedWindow) {
  const steps = limiters.map(([max, per, path = '/'], index) => {
    const headersFor = (left, reset) =>
      ({
        last: {
          RateLimit: `limit=${max}, remaining=${left}, reset=${reset}`,
          'RateLimit-Policy': `${max};w=${per / 1000}`,
        },
        all: {
          RateLimit: `"q${index}";r=${left};t=${reset}`,
          'RateLimit-Policy': `"q${index}";q=${max};w=${per / 1000}`,
        },
      })[headers] ?? {};
    return { path, count: counter(max, per, headersFor) };
  });
  return ({ url }) => {
    const said = new Headers();
    for (const { count } of steps.filter(({ path }) => url.startsWith(ORIGIN + path))) {
      const response = count();
      for (const [name, value] of response.headers) said[headers === 'all' ? 'append' : 'set'](name, value);
      if (response.status === 429) return reply(429, said);
    }
    return reply(200, said);
  };
}

/**
 * Sends each batch of `{ path: count }` at once, and returns the card on rates and the number of 429s. A path may follow
 * a method. A number among the batches is a wait, and `'apply'` applies the card.
 */
async function play(server, batches, options = {}) {
  const { api, call, refusals } = mockApi(options, server, () => 40);
  const recorder = new Recorder([api], 5000);
  const adviser = new Adviser(recorder);
  function read() {
    recorder.takeSnapshots();
    return adviser.read(performance.now())[0];
  }
  for (const batch of batches) {
    if (batch === 'apply') adviser.apply(read());
    else if (typeof batch === 'number') await advance(batch);
    else {
      for (const [route, count] of Object.entries(batch)) {
        const [path, method] = route.split(' ').reverse();
        times(count, (id) => call(`/${path}/${id}`, { method }));
      }
      await finish();
    }
  }
  const card = read();
  const limits = card?.code && card.change.limits;
  return { card, limits, rateLimited: refusals() };
}

const entry = ([max, per, path]) => ({ max, per, ...(path && { match: `GET ${path}/:id` }) });

// biome-ignore format: a table
it.each([
  ['a sign-in limit', 'last', [[100, 60_000], [5, 900_000, '/login']], [{ item: 12 }, { login: 1 }]],
  ['a sign-in limit after few calls', 'last', [[100, 60_000], [5, 900_000, '/login']], [{ item: 2 }, { login: 1 }]],
  ['a sign-in limit that shows after Apply', 'last', [[100, 60_000], [5, 900_000, '/login']], [{ item: 12 }, 'apply', 1000, { login: 1 }]],
  ['one limit, that only gets writes', 'last', [[20, 5000]], [{ 'POST list': 30, 'POST save': 30 }]],
  ['a search limit', 'last', [[20, 3000], [3, 3000, '/search']], [{ item: 30, search: 9 }]],
  ['two windows', 'all', [[5, 1000], [12, 6000]], [{ item: 30 }]],
  ['two announced routes', 'last', [[4, 3000, '/search'], [10, 3000, '/item']], [{ search: 12, item: 30 }]],
  ['two hidden routes', 'hidden', [[4, 3000, '/search'], [10, 3000, '/item']], [{ search: 32, item: 80 }]],
])('lists every limit of a server with %s', async (_, headers, limiters, batches) => {
  vi.spyOn(Math, 'random').mockImplementation(seeded(1));
  const { limits } = await play(chain(limiters, headers), batches);
  expect(new Set(limits)).toEqual(new Set(limiters.map(entry)));
});

it('gives no code where only some routes share a limit', async () => {
  const { card } = await play(chain([[5, 60_000, '/auth']], 'last'), [{ item: 3, 'auth/in': 1, 'auth/up': 1 }]);
  expect(card).toMatchObject({ code: undefined, text: expect.stringMatching(/only some of the calls/) });
});

it.each([
  ['alone', { 'POST login': 2 }, []],
  [
    'beside a tighter one',
    { 'POST signup': 1, 'POST login': 1 },
    [{ max: 3, per: 3_600_000, match: 'POST /signup/:id' }],
  ],
])('puts a tight limit that only POSTs have shown, %s, on their route', async (_, batch, others) => {
  // biome-ignore format: a table
  const server = chain([[100, 60_000], [5, 900_000, '/login'], [3, 3_600_000, '/signup']], 'last');
  const { limits } = await play(server, [batch]);
  expect(limits).toEqual([...others, { max: 5, per: 900_000, match: 'POST /login/:id' }]);
});

it('gives no code for a tight limit that only the POSTs of several routes have shown', async () => {
  const { card } = await play(chain([[5, 900_000, '/auth']], 'last'), [{ 'POST auth/in': 1, 'POST auth/up': 1 }]);
  expect(card).toMatchObject({ code: undefined, text: expect.stringMatching(/only some of the calls/) });
});

it('gives no code for a hidden limit that another route has overrun, as a free or a cached one does', async () => {
  const { card } = await play(chain([[4, 3000, '/search']], 'hidden'), [{ item: 60 }, 10_000, { search: 32 }]);
  expect(card).toMatchObject({ code: undefined, text: expect.stringMatching(/only some of the calls/) });
});

it('follows an announced limit that tightens after Apply', async () => {
  const [before, after] = [15, 5].map((max) => chain([[max, 5000]], 'last'));
  const server = (request, index) => (index < 10 ? before : after)(request);
  const { limits } = await play(server, [{ item: 10 }, 'apply', 10_000, { item: 4 }]);
  expect(limits).toEqual([{ max: 5, per: 5000 }]);
});

it("doesn't let one route's stated limit hide another's", async () => {
  const search = { max: 3, per: 60_000, match: '/search/*' };
  const server = chain([[5, 60_000, '/login']], 'last');
  const { limits } = await play(server, [{ search: 1, login: 1 }], { limits: [search] });
  expect(limits).toEqual([search, entry([5, 60_000, '/login'])]);
});

it('gives no code for an announced limit that leaves 429s unexplained', async () => {
  const server = chain([[100, 60_000]], 'last');
  const { card } = await play((request, index) => (index === 3 ? reply(429) : server(request)), [{ item: 8 }]);
  expect(card).toMatchObject({ title: 'The server announces 100 per 1 min', code: undefined });
});

it('gives no code where counted preflights made calls fail, and names them', async () => {
  const server = chain([[10, 3000]], 'last');
  const withPreflight = (request) => (server(request).ok ? server(request) : Promise.reject(new TypeError('x')));
  const { card } = await play(withPreflight, [{ item: 10 }]);
  expect(card).toMatchObject({ code: undefined, note: expect.stringContaining('preflights') });
});

it.each(['last', 'all', 'hidden'])(
  'offers only code that draws no 429 and leaves a free route alone, for two and three limiters with %s headers',
  async (headers) => {
    const faults = [];
    let offers = 0;
    for (let seed = 1; seed <= 16; seed++) {
      const random = seeded(seed);
      vi.spyOn(Math, 'random').mockImplementation(seeded(-seed));
      const pick = (values) => values[Math.floor(random() * values.length)];
      const per = () => pick([2000, 3000, 5000]);
      const hasOverall = seed % 2 === 0;
      const [search, item] = [pick([3, 4]), pick([8, 10])];
      const limiters = [
        ...(hasOverall ? [[pick([12, 20]), 2000]] : []),
        [search, per(), '/search'],
        ...(!hasOverall || seed % 4 ? [[item, per(), '/item']] : []),
      ];
      const counter = pick([fixedWindow, slidingWindow]);
      const run = (batch, options) => play(chain(limiters, headers, counter), [batch], options);
      const { limits } = await run({ search: 7 * search, item: 7 * item, other: 10 });
      if (!limits) continue;
      offers++;
      const label = `seed ${seed}: ${JSON.stringify(limits)} for ${JSON.stringify(limiters)}`;
      await advance(10_000);
      // Without headers, only the code keeps the calls to the limits.
      for (const batch of [{ search: 12 }, { item: 30 }, { search: 12, item: 30, other: 10 }]) {
        const { rateLimited } = await play(chain(limiters, 'hidden', counter), [batch], { limits });
        if (rateLimited) faults.push(`${label} draws 429s on ${Object.keys(batch)}`);
      }
      if (!hasOverall && limits.some(({ match }) => !match)) faults.push(`${label} holds a free route`);
    }
    expect(faults).toEqual([]);
    expect(offers).toBeGreaterThanOrEqual(headers === 'hidden' ? 4 : 12);
  },
  60_000,
);
