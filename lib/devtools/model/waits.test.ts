import { expect, it } from 'vitest';
import { fixedWindow, mockApi, reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime, sleep, times } from '../../limiter/testing/fake-time.js';
import { bandHeld } from './causes.js';
import { filterCalls, routesIn } from './filter.js';
import { formatCause } from './format.js';
import { toHar } from './har.js';
import { Recorder } from './recorder.js';
import { waitShares } from './waits.js';

runOnFakeTime();

function watch(options, respond) {
  const mock = mockApi(options, respond);
  const recorder = new Recorder([mock.api], 1000);
  const last = (path) => [...recorder.calls].findLast(({ url }) => url.endsWith(path));
  return {
    ...mock,
    recorder,
    last,
    spent: (path) =>
      waitShares(last(path), performance.now()).map((share) => [formatCause(share), Math.round(share.ms)]),
    ahead(path) {
      recorder.takeSnapshots();
      return formatCause(last(path).expected);
    },
  };
}

const limitLoginOnce = (request, index) =>
  request.url.endsWith('/login') && index === 0 ? reply(429, { 'Retry-After': '60' }) : reply();

it("doesn't blame one route's pause for another route's wait", async () => {
  const { call, spent, recorder, last } = watch({ interval: 100, limits: [{ max: 3, per: 5000 }] }, limitLoginOnce);
  call('/login');
  await advance(10_000);
  times(5, (index) => call(`/albums/${index}`));
  await finish();
  expect(spent('/albums/4')).toEqual([
    ['Limit 3 per 5 s', expect.closeTo(4800, -1)],
    ['Interval', expect.closeTo(300, -1)],
  ]);
  expect(spent('/login')).toEqual([['Retry-After', 60_000]]);
  const [band] = recorder.annotations.bands;
  expect(['/login', '/albums/4'].map((path) => bandHeld(band, last(path), 1e6))).toEqual([true, false]);
});

it.each([
  ['a pattern', { match: '/search' }],
  ['a function', { match: ({ url }) => url.endsWith('/search') }],
  ['a unit', { unit: 'tokens' }],
])('charges a limit with %s only to the calls that it counts', async (_, scope) => {
  const { call, spent } = watch({
    limits: [
      { max: 1, per: 10_000, ...scope },
      { max: 2, per: 1000 },
    ],
  });
  times(2, () => call('/search', { throttle: { cost: { tokens: 1 } } }));
  times(2, () => call('/albums'));
  await finish();
  expect(spent('/albums')).toEqual([['Limit 2 per 1 s', 1000]]);
  expect(spent('/search')).toEqual([[expect.stringMatching(/^Limit 1 .*per 10 s/), 10_000]]);
});

it("covers every route of a spent pool with the pool's band, and no other", async () => {
  let left = 2;
  const { call, recorder, last } = watch({ interval: 10 }, ({ url }) =>
    url.endsWith('/free') ? reply() : reply(200, { RateLimit: `"core";r=${Math.max(0, --left)};t=30` }),
  );
  for (const path of ['/free', '/a', '/b']) {
    call(path);
    await advance(100);
  }
  for (const path of ['/a', '/b', '/free', '/free']) call(path);
  await finish();
  const [band] = recorder.annotations.bands;
  expect(['/a', '/b', '/free'].map((path) => bandHeld(band, last(path), 1e6))).toEqual([true, true, false]);
});

it('keeps a band for each route, and lets a server cut one short', () => {
  const { recorder } = watch();
  const hold = (at, until, route) =>
    recorder.annotations.record({ type: 'hold', reason: 'server', at, until, route }, { source: 1, lane: 1 });
  hold(0, 9000, 'GET /a');
  hold(10, 5000, 'GET /b');
  hold(20, 2000, 'GET /a');
  expect(recorder.annotations.bands).toMatchObject([
    { route: 'GET /a', from: 0, to: 2000 },
    { route: 'GET /b', from: 10, to: 5000 },
  ]);
});

it('names the limit ahead of a call, not the interval after it', async () => {
  const { call, ahead } = watch({ interval: 100, limits: [{ max: 2, per: 60_000 }] });
  times(4, (index) => call(`/albums/${index}`));
  await advance(1);
  expect([ahead('/albums/1'), ahead('/albums/2'), ahead('/albums/3')]).toEqual([
    'Interval',
    'Limit 2 per 1 min',
    'Limit 2 per 1 min',
  ]);
});

it("keeps other routes' waits out of what lies ahead", async () => {
  const { call, ahead } = watch({ interval: 1000 }, limitLoginOnce);
  call('/login');
  await advance(1);
  times(70, (index) => call(`/albums/${index}`));
  call('/login');
  await advance(2500);
  expect([ahead('/login'), ahead('/albums/69')]).toEqual(['Retry-After', 'Interval']);
});

it('lists, filters by and exports masked routes', async () => {
  const { call, recorder } = watch({ route: ({ url }) => (url.endsWith('/b') ? 'b?wskey=hunter2' : 'a') });
  for (const path of ['/a', '/b', '/c']) call(path);
  await finish();
  expect(routesIn(recorder.calls, null)).toEqual(['a', 'b?wskey=***']);
  const calls = filterCalls(recorder.calls, { text: '', scope: null, route: 'b?wskey=***', state: 'All states' });
  expect(toHar(calls, 0).log.entries).toMatchObject([{ _resourceType: 'fetch', _throttle: { route: 'b?wskey=***' } }]);
});

it("doesn't blame a paused tag for another call's wait", async () => {
  const { api, call, spent } = watch({ key: () => 'ada' }, () => sleep(1000).then(() => reply()));
  api.pause({ tag: 'import' });
  api.pause();
  call('/import', { throttle: { tag: 'import' } });
  for (const path of ['/album', '/albums']) call(path, { throttle: { latest: 'search' } });
  api.resume();
  await advance(5000);
  api.pause();
  await advance(1000);
  api.resume();
  api.resume({ tag: 'import' });
  await finish();
  expect(spent('/album').map(([cause]) => cause)).not.toContainEqual(expect.stringMatching(/Paused/));
  expect(spent('/import')).toEqual([
    ['Paused tag', 5000],
    ['Paused', 1000],
  ]);
});

it('gives one name to the wait for a quota, before its last responses and after', async () => {
  const server = fixedWindow(10, 10_000, (left, reset) => ({
    RateLimit: `limit=10, remaining=${left}, reset=${reset}`,
  }));
  const { call, spent } = watch({}, () => sleep(200).then(server));
  call('/albums/0');
  await advance(200);
  times(10, (index) => call(`/albums/${index + 1}`));
  await finish();
  expect(spent('/albums/10')).toEqual([['Server quota', expect.closeTo(10_000, -4)]]);
});
