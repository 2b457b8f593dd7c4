import { describe, expect, test } from 'vitest';
import { limited, seeded } from '../../e2e/bench/scenes/model-server.js';
import { advance, EPOCH, finish, never, recordEvents, runOnFakeTime } from '../limiter/testing/fake-time.js';
import { allServed, farApi, lastEnd, statuses, TRIP, word } from './testing/far-api.js';
import { mockApi, ORIGIN, reply } from './testing/mock-server.js';

runOnFakeTime();

const refuse = (headers = {}) => ({ status: 429, headers });
const spent = (seconds) => ({ ratelimit: `"x";r=0;t=${seconds}` });
const SEEDS = [1, 2, 3];

describe.each(SEEDS)('with seed %i', (seed) => {
  test.each([
    ['a bare 429', refuse()],
    ['Retry-After: 60', refuse({ 'retry-after': '60' })],
    ['Retry-After: 900', refuse({ 'retry-after': '900' })],
    ['nothing remaining for 15 minutes', { headers: spent(900) }],
  ])('%s on one route spares the others', async (_, answer) => {
    const { call, burst } = farApi({}, (path) => (path === '/login' ? answer : {}), { seed });
    call('/login', { method: 'POST' });
    await advance(TRIP);
    const others = [...burst(6), ...burst(6, (index) => `/${word(index)}`)];
    await advance(3 * TRIP);
    expect(statuses(others)).toEqual(Array(12).fill(200));
  });

  test.each([
    ['a header', (name) => ({ 'x-ratelimit-resource': name })],
    ['their limits', () => ({})],
  ])('a queue of searches delays no core call, where pools are told apart by %s', async (_, label) => {
    const pools = {
      search: limited('first call', 'epoch', { max: 10, per: 60_000 }),
      core: limited('first call', 'epoch', { max: 5000, per: 3_600_000 }),
    };
    const respond = (path) => {
      const name = path.startsWith('/search/') ? 'search' : 'core';
      const { status, headers } = pools[name]();
      return { status, headers: { ...headers, ...label(name) } };
    };
    const { burst, server } = farApi({}, respond, { seed });
    const searches = burst(40, (index) => `/search/${['code', 'issues', 'users'][index % 3]}`);
    await advance(2000);
    const core = burst(20, (index) => `/${['repos', 'users'][index % 2]}/${word(index)}`);
    await advance(3 * TRIP);
    expect(allServed(core)).toBe(true);
    await finish();
    expect(allServed(searches)).toBe(true);
    expect(server.refused).toBeLessThanOrEqual(2);
  });

  test.each(['IETF', 'Retry-After', 'nothing'])(
    'one limit that says %s costs at most 40 more 429s over a hundred unrelated paths than over one',
    async (voice) => {
      async function refusalsOver(pathOf) {
        const answer = limited('first call', voice, { max: 10, per: 5000 });
        const { burst, server } = farApi({}, () => answer(), { seed });
        const start = performance.now();
        const results = burst(100, pathOf);
        await finish();
        expect(allServed(results)).toBe(true);
        expect(lastEnd(results) - start).toBeLessThan(1.4 * 45_000);
        return server.refused;
      }
      expect(await refusalsOver((index) => `/${word(index)}`)).toBeLessThanOrEqual((await refusalsOver()) + 40);
    },
  );

  test('a shut origin gets at most ten requests in a hold', async () => {
    const { burst, server } = farApi({}, () => (performance.now() < 60_000 ? refuse({ 'retry-after': '60' }) : {}), {
      seed,
    });
    const results = burst(100, (index) => `/${word(index)}`);
    await advance(59_000);
    expect(server.requests.length).toBeLessThanOrEqual(10);
    await finish();
    expect(allServed(results)).toBe(true);
  });

  test.each([
    ['one route', undefined, {}],
    ['many routes', (index) => `/${word(index)}`, {}],
    ['one route, with Retry-After: 1', undefined, { 'retry-after': '1' }],
    ['many routes, with Retry-After: 1', (index) => `/${word(index)}`, { 'retry-after': '1' }],
  ])('a server that refuses for good is given up, and found when it relents: %s', async (_, pathOf, headers) => {
    let isShut = true;
    const { burst, server } = farApi({}, () => (isShut ? refuse(headers) : {}), { seed });
    const results = burst(200, pathOf);
    await advance(122_000);
    expect(statuses(results).filter((status) => status !== 429 && status !== 'server-hold')).toEqual([]);
    // A `Retry-After` is taken at its word, so one probe goes each second.
    expect(server.requests.length).toBeLessThanOrEqual(headers['retry-after'] ? 125 : 40);
    isShut = false;
    await advance(10_000);
    const later = burst(20, pathOf);
    await advance(2000);
    expect(allServed(later)).toBe(true);
  });

  test.each([
    [{ max: 20, per: 1000 }, {}],
    [{ max: 20, per: 1000 }, { 'retry-after': '1' }],
    [{ max: 50, per: 5000 }, {}],
    [{ max: 1, per: 100 }, {}],
  ])('one stray refusal in 50 under %j with %j costs at most half the time again', async (limit, headers) => {
    const timeWith = async (share) => {
      const random = seeded(seed);
      const { burst } = farApi({ limits: [limit] }, () => (random() < share ? refuse(headers) : {}), { seed });
      const start = performance.now();
      const results = burst(400);
      await finish();
      expect(allServed(results)).toBe(true);
      return lastEnd(results) - start;
    };
    expect((await timeWith(0.02)) / (await timeWith(0))).toBeLessThanOrEqual(1.5);
  });

  test('calls that each follow a redirect take two places', async () => {
    const limit = { max: 10, per: 1000 };
    const answer = limited('sliding', 'nothing', limit);
    const respond = (path) => (answer().status === 429 ? refuse() : { ...answer(), url: `${ORIGIN}/new${path}` });
    const { burst, server } = farApi({ limits: [limit] }, respond, { seed });
    const results = burst(20);
    await finish();
    expect(allServed(results)).toBe(true);
    expect(server.refused).toBeLessThanOrEqual(6);
  });
});

describe('the app is not locked out by', () => {
  test.each([
    ['figures that may come from a cache', { headers: { ...spent(60), 'cache-control': 'max-age=600' } }],
    ['figures with an old Date', { headers: { ...spent(60), date: new Date(EPOCH - 30_000).toUTCString() } }],
    ['figures that reach past maxHold', { headers: spent(3600) }],
    ["a 401's figures", { status: 401, headers: spent(60) }],
    ["another origin's refusal", { ...refuse({ 'retry-after': '900' }), url: 'https://cdn.test/file' }],
  ])('%s', async (_, first) => {
    let count = 0;
    const { call, burst } = farApi({}, () => (count++ ? { headers: { ratelimit: '"x";r=500;t=60' } } : first));
    call();
    await advance(TRIP);
    const later = burst(10);
    await advance(3 * TRIP);
    expect(allServed(later)).toBe(true);
  });

  test('the last remaining call hanging', async () => {
    const answers = [{ headers: { ratelimit: '"x";r=1;t=3600' } }, never()];
    const { call } = farApi({}, () => answers.shift());
    call();
    await advance(TRIP);
    const [, next] = [call(), call()];
    await advance(1000 + TRIP);
    expect(next.value.status).toBe(200);
  });

  test.each([-300_000, 300_000])('a clock that is off by %i ms, with Date hidden', async (error) => {
    const answer = limited('first call', 'epoch', { max: 10, per: 10_000 });
    const respond = () => {
      const { status, headers } = answer();
      const reset = `${headers['x-ratelimit-reset'] - error / 1000}`;
      return {
        status,
        headers: { 'x-ratelimit-remaining': headers['x-ratelimit-remaining'], 'x-ratelimit-reset': reset },
      };
    };
    const results = farApi({}, respond).burst(30);
    await finish();
    expect(allServed(results)).toBe(true);
    expect(lastEnd(results)).toBeLessThan(23_000);
  });
});

test.each([
  ['an hour that was learnt before', [reply(200, spent(3600)), reply(429, { 'retry-after': '2' })]],
  ['an Age', [reply(), reply(429, { 'retry-after': '2', age: '1' })]],
])('Retry-After holds whatever %s says', async (_, answers) => {
  const { call, starts } = mockApi({}, () => answers.shift() ?? reply());
  call();
  await advance(0);
  const result = call();
  await finish();
  expect([starts(), result.value.status]).toEqual([[0, 0, 2000], 200]);
});

test('a 429 after a redirect holds the route that refused, and the read waits for it', async () => {
  const answers = [{ ...refuse({ 'retry-after': '5' }), url: `${ORIGIN}/target` }];
  const { call, server } = farApi({}, () => answers.shift(), { away: [10, 10] });
  call('/source');
  await advance(100);
  call('/target');
  call('/other');
  await finish();
  expect(server.requests.map(({ path, sentAt }) => `${path} ${sentAt}`)).toEqual([
    '/source 0',
    '/other 100',
    '/source 5020',
    '/target 5020',
  ]);
});

test('a redirected 429 counts as one route, and so does not pause a third', async () => {
  const answers = [refuse(), { ...refuse({ 'retry-after': '3600' }), url: `${ORIGIN}/a/` }];
  const { call } = farApi({}, () => answers.shift(), { away: [10, 10] });
  const other = call('/b');
  await advance(100);
  call('/a');
  await advance(1500);
  expect(statuses([other])).toEqual([200]);
});

test('paths that differ by a name are held together, and others go on', async () => {
  const respond = (path) => (path.startsWith('/users/') ? refuse({ 'retry-after': '900' }) : {});
  const { burst, call, server } = farApi({}, respond);
  const users = burst(50, (index) => `/users/${word(index)}`);
  await advance(1000);
  const album = call('/albums/1');
  await finish();
  expect([server.refused, new Set(statuses(users)), album.value.status]).toEqual([
    7,
    new Set([429, 'server-hold']),
    200,
  ]);
});

describe.each([
  ['together', 0],
  ['one after another', TRIP],
])('when three routes are refused %s', (_, pause) => {
  test.each([{}, { 'retry-after': '60' }, { 'retry-after': '3600' }])(
    'with %j, another is still served',
    async (headers) => {
      const { call } = farApi({}, (path) => (path === '/api/me' ? {} : refuse(headers)));
      for (const name of ['summary', 'translate', 'suggest']) {
        call(`/api/${name}`);
        await advance(pause);
      }
      await advance(TRIP);
      for (let polls = 0; polls < 40; polls++) {
        const poll = call('/api/me');
        await advance(3 * TRIP);
        expect(poll.value?.status).toBe(200);
        await advance(5000);
      }
    },
  );
});

test('routes that are refused together leave a new one its call to find out', async () => {
  const { call } = farApi({}, (path) => (path === '/new' ? {} : refuse({ 'retry-after': '3600' })));
  for (const path of ['/a', '/b', '/c']) call(path);
  await advance(TRIP);
  const result = call('/new');
  await advance(TRIP);
  expect(result.value.status).toBe(200);
});

test('a route that a widened hold has caught is let go, and takes none of the learnt limit', async () => {
  const answer = limited('first call', 'nothing', { max: 5, per: 30_000 });
  const { burst, call } = farApi({}, (path) => (path === '/api/inbox' ? {} : answer()));
  const reports = burst(30, (index) => `/api/report-${word(index % 5)}`);
  await advance(60_000);
  for (let polls = 0; polls < 60; polls++) {
    const poll = call('/api/inbox');
    await advance(1000);
    expect(poll.value?.status).toBe(200);
  }
  await finish();
  expect(allServed(reports)).toBe(true);
});

test('a shut origin that is called on a new path each second gets at most ten requests in a hold', async () => {
  const { call, server } = farApi({}, () => refuse({ 'retry-after': `${Math.ceil(110 - performance.now() / 1000)}` }));
  for (let index = 0; index < 100; index++) {
    call(`/${word(index)}`);
    await advance(1000);
  }
  expect(server.requests.length).toBeLessThanOrEqual(10);
});

test('an id that is always refused loses no call to the other ids of its route', async () => {
  const { call } = farApi({}, (path) =>
    path === '/reports/7' ? { status: 503, headers: { 'retry-after': '30' } } : {},
  );
  call('/reports/7');
  await advance(TRIP);
  const others = [];
  for (let id = 100; id < 200; id++) {
    others.push(call(`/reports/${id}`));
    await advance(2000);
  }
  await finish();
  expect(allServed(others)).toBe(true);
});

test('a route whose first answer shows an untouched count has one of its own', async () => {
  const counts = Object.fromEntries(
    [...'ab'].map((name) => [name, limited('first call', 'epoch', { max: 60, per: 60_000 })]),
  );
  const { burst, call } = farApi({}, (path) => counts[path[1]]());
  call('/b');
  await advance(TRIP);
  for (let index = 0; index < 60; index++) {
    call('/a');
    await advance(TRIP);
  }
  const others = burst(5, () => '/b');
  await advance(TRIP);
  expect(allServed(others)).toBe(true);
});

test("one route's long hold is not lent to a limit that the others share", async () => {
  const answer = limited('first call', 'Retry-After', { max: 5, per: 2000 });
  const { burst, call } = farApi({}, (path) => (path === '/login' ? refuse({ 'retry-after': '900' }) : answer()));
  const results = burst(4, (index) => `/${word(index)}`);
  call('/login');
  results.push(...burst(26, (index) => `/x${word(index)}`));
  await advance(15_000);
  expect(allServed(results)).toBe(true);
});

test('routes with the same limit and a count each are told apart', async () => {
  const counts = {
    a: limited('first call', 'epoch', { max: 20, per: 60_000 }),
    b: limited('first call', 'epoch', { max: 20, per: 60_000 }),
  };
  const { burst, server } = farApi({}, (path) => counts[path[1]]());
  burst(30, () => '/a');
  await advance(1000);
  const others = burst(20, () => '/b');
  await advance(1000);
  expect([allServed(others), server.refused]).toEqual([true, 0]);
});

test('a 429 that calls itself global holds every route', async () => {
  const answers = [reply(429, { 'retry-after': '3', 'x-ratelimit-scope': 'global' })];
  const { call, starts } = mockApi({ retries: 0 }, () => answers.shift() ?? reply());
  call('/a');
  await advance(0);
  call('/b', { method: 'POST' });
  await finish();
  expect(starts()).toEqual([0, 3000]);
});

test.each([
  ['no quota', {}],
  ['a quota that is spent for longer', spent(5)],
])('listeners hear once that a global 429 pauses every route, where its own has %s', async (_, headers) => {
  const answers = [reply(200, headers), reply(429, { 'retry-after': '3', 'x-ratelimit-scope': 'global' })];
  const { api, burst } = mockApi({ retries: 0 }, () => answers.shift());
  const events = recordEvents(api);
  burst(2);
  await finish();
  expect(events.filter(({ type, route }) => type === 'hold' && !route)).toMatchObject([{ until: 3000 }]);
});

test.each([
  ['x-should-retry: false', { 'x-should-retry': 'false' }, {}, 1],
  ['retries: 0 on the call', {}, { retries: 0 }, 1],
  ['retries: 7 on the call', {}, { retries: 7 }, 8],
])('with %s, a rate-limited call has the right number of tries', async (_, headers, throttle, tries) => {
  const { call, sent } = mockApi({}, () => reply(429, { 'retry-after': '1', ...headers }));
  const result = call('/', { throttle });
  await finish();
  expect([sent.length, result.value.status]).toEqual([tries, 429]);
});

test('events and snapshots name the route or pool of a wait', async () => {
  const answers = { '/a/1': reply(429, { 'retry-after': '5' }), '/b': reply(200, spent(9)) };
  const { api, call } = mockApi({}, (request) => answers[new URL(request.url).pathname]);
  const events = recordEvents(api);
  call('/a/1');
  call('/b');
  await advance(0);
  call('/b');
  expect(events.filter(({ type }) => type === 'hold')).toMatchObject([
    { route: 'GET /a/:id', until: 5000 },
    { route: 'GET /b', pool: 'x', until: 9000 },
  ]);
  const [lane] = api.snapshot().lanes;
  expect(lane.calls.map(({ route, expected }) => [route, expected])).toEqual([
    ['GET /a/:id', { reason: 'server', until: 5000, route: 'GET /a/:id' }],
    ['GET /b', { reason: 'server', until: 9000, pool: 'x' }],
  ]);
  expect(lane.routes).toContainEqual({ route: 'GET /b', heldUntil: null, announced: [0] });
  expect(lane.routes).toContainEqual({ route: 'GET /a/:id', heldUntil: 5000, announced: [] });
});

describe('the route option', () => {
  test.each([
    ['/albums/12/tracks/7.json', 'GET /albums/:id/tracks/:id'],
    ['/v2/oauth2/users/ann', 'GET /v2/oauth2/users/ann'],
    ['/a/3f2b8c1e-aaaa-4bbb-8ccc-0123456789ab?page=2', 'GET /a/:id'],
    ['/album-4/4aawyAB9vmqN3uQ7FjRGTy/*', 'GET /:id/:id/%2A'],
  ])('by default makes %s the route %s', (path, route) => {
    const { api, call } = mockApi({});
    call(path);
    expect(api.snapshot().lanes[0].calls[0].route).toBe(route);
  });

  test.each([
    [{}, 0],
    [{ route: 'lane' }, 2000],
    [{ key: () => 'all' }, 2000],
    [{ key: () => 'all', route: 'path' }, 0],
    [{ route: () => 'same' }, 2000],
  ])('with %o, another path waits %i ms', async (options, wait) => {
    const { call, starts } = mockApi({ retries: 0, ...options }, () => reply(429, { 'retry-after': '2' }));
    call('/a');
    await advance(0);
    call('/b');
    await finish();
    expect(starts()).toEqual([0, wait]);
  });

  test('a bad one gives a clear error, and loses no other call', async () => {
    expect(() => mockApi({ route: 'host' })).toThrow(/route takes 'path', 'lane' or a function, but got "host"/);
    const route = ({ url }) => (url.endsWith('a') ? 5 : url.endsWith('b') ? JSON.parse('') : 'fine');
    const results = ['/a', '/b', '/c'].map((path) => mockApi({ route }).call(path));
    await finish();
    expect(statuses(results)).toEqual(['TypeError', 'SyntaxError', 200]);
    expect(results[0].error.message).toMatch(/The result of route takes a string, but got 5/);
  });
});
