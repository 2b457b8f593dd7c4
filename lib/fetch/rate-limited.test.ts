import { describe, expect, test, vi } from 'vitest';
import { advance, EPOCH, finish, recordEvents, runOnFakeTime } from '../limiter/testing/fake-time.js';
import { mockApi, reply } from './testing/mock-server.js';

runOnFakeTime();

const limitFirst =
  (count, headers = { 'retry-after': '2' }) =>
  (_, index) =>
    index < count ? reply(429, headers) : reply();

test.each([
  [429, { 'Retry-After': '12' }, 12_000],
  [503, { 'Retry-After': 'Mon, 21 Dec 2026 12:00:30 GMT' }, 30_000],
  [429, { 'Retry-After': 'Mon, 21 Dec 2026 11:55:30 GMT', Date: 'Mon, 21 Dec 2026 11:55:00 GMT' }, 30_000],
  [429, { 'retry-after-ms': '250', 'Retry-After': '1' }, 250],
  [429, { 'x-ms-retry-after-ms': '40' }, 40],
  [429, { 'Retry-After': 'soon' }, 0],
  [429, { 'Retry-After': '0' }, 0],
  [429, { 'Retry-After': '20', RateLimit: '"x";r=15;t=40' }, 20_000],
  [429, { 'Retry-After': '20', RateLimit: '"x";r=0;t=40' }, 20_000],
  [429, { 'X-RateLimit-Reset': '7' }, 7000],
  [429, { 'X-RateLimit-Remaining': '4000', 'X-RateLimit-Reset': '3000' }, 0],
  [200, { RateLimit: 'limit=10, reset=1' }, 0],
  [200, { RateLimit: '"sec";r=0;t=1, "day";r=900;t=40000' }, 1000],
  [200, { Age: '12', RateLimit: '"x";r=0;t=30' }, 0],
  [200, { 'X-RateLimit-Remaining': '0', 'X-RateLimit-Reset': '1797854460' }, 60_000],
  [202, { 'Retry-After': '5' }, 0],
  [403, { 'X-RateLimit-Remaining': '4000' }, 0],
  [403, { 'X-RateLimit-Remaining': '0', 'X-RateLimit-Reset': '9' }, 9000],
  [403, { 'Retry-After': '3' }, 3000],
  [503, {}, 0],
])("after %i %j the lane's next call waits %i ms", async (status, headers, wait) => {
  vi.spyOn(Math, 'random').mockReturnValue(0);
  const { call, starts } = mockApi({ retries: 0 }, () => reply(status, headers));
  call();
  await advance(0);
  call();
  await finish();
  expect(starts()).toEqual([0, wait]);
});

test('a 429 holds a lane that is one route, and the least tried call goes first afterwards', async () => {
  const { call, sent } = mockApi({ interval: 100, route: 'lane' }, limitFirst(1));
  const refused = call('/refused');
  call('/urgent', { throttle: { priority: 9 } });
  await advance(10);
  call('https://other.test/other');
  await finish();
  expect(sent.map(({ path, at }) => [path, at])).toEqual([
    ['/refused', 0],
    ['/other', 10],
    ['/urgent', 2000],
    ['/refused', 2100],
  ]);
  expect(refused.value).toBe(sent[3].response);
  expect([sent[0].response.bodyUsed, refused.value.bodyUsed]).toEqual([true, false]);
});

test.each([
  [{ 'retry-after': '2' }, 2020, 2020],
  [{}, 270, 1020],
])('refusals with %j that arrive together make one hold', async (headers, end, firstRetry) => {
  vi.spyOn(Math, 'random').mockReturnValue(0);
  const { api, burst, starts } = mockApi({}, limitFirst(5, headers), () => 20);
  const events = recordEvents(api);
  burst(5);
  await finish();
  expect(events.filter(({ type }) => type === 'hold')).toMatchObject([{ reason: 'server', until: end }]);
  expect(events.filter(({ type }) => type === 'retry').map(({ status }) => status)).toEqual(Array(5).fill(429));
  expect(starts()[5]).toBe(firstRetry);
});

test('retries spend budget, and when they run out the caller gets the last response', async () => {
  const { call, sent, starts } = mockApi({ retries: 2, limits: [{ max: 2, per: 9000 }] }, limitFirst(9));
  const result = call();
  await finish();
  expect(starts()).toEqual([0, 2000, 9000]);
  expect(result.value).toBe(sent[2].response);
  expect(result.value.bodyUsed).toBe(false);
});

test.each([
  [0, [0, 1000, 4000, 12_000, 32_000, 64_000]],
  [1, [0, 1200, 4800, 14_400, 38_400, 76_800]],
])('with no hint and a jitter of %i, back-off outlasts a minute', async (random, expected) => {
  vi.spyOn(Math, 'random').mockReturnValue(random);
  const { call, starts } = mockApi({}, limitFirst(9, {}));
  call();
  await finish();
  expect(starts()).toEqual(expected);
});

test('calls that share a frozen init count their own retries', async () => {
  const { burst, sent } = mockApi({ retries: 1 }, limitFirst(99));
  burst(3, Object.freeze({ throttle: Object.freeze({ tag: 'x' }) }));
  await finish();
  expect(sent.map(({ path }) => path).sort()).toEqual(['/0', '/0', '/1', '/1', '/2', '/2']);
});

test('a 503 to a POST and a network error go to the caller as they are', async () => {
  const offline = new TypeError('offline');
  const { call, starts } = mockApi({}, (_, index) =>
    index ? Promise.reject(offline) : reply(503, { 'retry-after': '5' }),
  );
  const results = [call('/', { method: 'POST' }), call()];
  await finish();
  expect([results[0].value.status, results[1].error, starts()]).toEqual([503, offline, [0, 0]]);
});

test('maxWait, abort and cancel reach a call that waits to retry; skip does not', async () => {
  const controller = new AbortController();
  const { api, call, sent } = mockApi({}, limitFirst(3));
  const results = [call('/', { throttle: { maxWait: 300 } }), call('/', { signal: controller.signal }), call()];
  await advance(400);
  api.skip();
  controller.abort('why');
  await advance(100);
  api.cancel();
  await finish();
  expect(results).toMatchObject([
    { error: { code: 'max-wait' }, at: 300 },
    { error: 'why', at: 400 },
    { error: { name: 'AbortError' }, at: 500 },
  ]);
  expect(sent).toHaveLength(3);
});

describe('a hold past maxHold', () => {
  test('gives the refused call its response, rejects the others, and ends with reset()', async () => {
    const { api, call, burst, starts } = mockApi({ interval: 10 }, limitFirst(1, { 'retry-after': '3600' }));
    const [refused, waiting] = burst(2);
    await advance(50);
    const later = call('/2');
    await advance(0);
    expect(refused.value.status).toBe(429);
    for (const { error } of [waiting, later])
      expect(error).toMatchObject({ code: 'server-hold', retryAt: EPOCH + 3_600_000 });
    api.reset();
    call();
    expect(starts()).toEqual([0, 50]);
  });

  test('is never of our own making', async () => {
    const { call, starts } = mockApi({ maxHold: 500, retries: 1 }, limitFirst(1, {}));
    const result = call();
    await finish();
    expect([result.value.status, starts()]).toEqual([200, [0, 500]]);
  });
});

test('reset() disregards the figures on answers to earlier calls', async () => {
  const { api, call, starts } = mockApi(
    {},
    () => reply(200, { ratelimit: 'x;r=0;t=60' }),
    () => 20,
  );
  call();
  api.reset();
  await advance(30);
  call();
  expect(starts()).toEqual([0, 30]);
});

describe('isRefused', () => {
  test.each([
    [true, 200, [0, 2000]],
    [750, 200, [0, 750]],
    [0, 200, [0, 2000]],
    [false, 429, [0]],
    [undefined, 429, [0, 2000]],
    [undefined, 200, [0]],
  ])('%s on a %i', async (verdict, status, expected) => {
    const { call, starts } = mockApi({ retries: 1, isRefused: async () => verdict }, () =>
      reply(status, { 'retry-after': '2' }),
    );
    call();
    await finish();
    expect(starts()).toEqual(expected);
  });

  test('a hook that throws or answers nonsense rejects that call alone', async () => {
    const isRefused = ({ status }) => (status === 500 ? Promise.reject('broken') : status === 501 ? 'yes' : false);
    const { burst } = mockApi({ isRefused }, (_, index) => reply([500, 501, 200][index]));
    const results = burst(3);
    await finish();
    expect(results).toMatchObject([{ error: 'broken' }, { error: { name: 'TypeError' } }, { value: { status: 200 } }]);
  });
});

test.each([
  ['is paused', { method: 'POST', throttle: { tag: 'import' } }],
  ['has to follow it', { method: 'PUT' }],
])('a retry does not stand back for a call that %s', async (_, init) => {
  const { api, call, starts } = mockApi({}, (_, index) => (index < 2 ? reply(429, { 'retry-after': '4' }) : reply()));
  api.pause({ tag: 'import' });
  call('/1', { method: init.method });
  await advance(10);
  call('/1', init);
  await advance(8000);
  expect(starts().slice(0, 3)).toEqual([0, 4000, 8000]);
  api.cancel();
});
