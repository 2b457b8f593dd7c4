import fc from 'fast-check';
import { expect, test } from 'vitest';
import { limited, seeded } from '../../e2e/bench/scenes/model-server.js';
import { advance, finish, never, runOnFakeTime, sleep } from '../limiter/testing/fake-time.js';
import { farApi, statuses } from './testing/far-api.js';
import { mockApi, ORIGIN, reply } from './testing/mock-server.js';

runOnFakeTime();

const put = (version, throttle) => ({ method: 'PUT', headers: { version }, throttle });
const versions = (sent) => sent.map(({ request, at }) => `${request.headers.get('version')} ${at}`);
const refusal = () => reply(429, { 'retry-after': '1' }, 'slow down');

test.each(['POST', 'PUT', 'PATCH', 'DELETE'])('a %s that was redirected is not sent again', async (method) => {
  const { call, server } = farApi({}, () => ({ status: 429, url: `${ORIGIN}/orders/7` }));
  const result = call('/orders', { method });
  await finish();
  expect([server.requests.length, result.value.status]).toEqual([1, 429]);
});

test('PUTs at 0, 950 and 1050 ms to a server that takes one a second are applied in order', async () => {
  const answer = limited('sliding', 'nothing', { max: 1, per: 1000 });
  const applied = [];
  const respond = (_, request) => {
    const { status } = answer();
    if (status === 200) applied.push(request.headers.get('version'));
    return { status };
  };
  const { call } = farApi({}, respond, { away: [60, 60] });
  const results = [];
  for (const [version, pause] of Object.entries({ v1: 950, v2: 100, v3: 0 })) {
    results.push(call('/doc', put(version)));
    await advance(pause);
  }
  await finish();
  expect([applied, statuses(results)]).toEqual([
    ['v1', 'v2', 'v3'],
    [200, 200, 200],
  ]);
});

test('a rate-limited write waits to learn how a later one fared, and its caller can read the 429', async () => {
  const { call, sent } = mockApi(
    { maxTransit: 500 },
    (_, index) => (index ? reply() : reply(429, { 'retry-after-ms': '1' }, 'slow down')),
    (index) => (index ? 400 : 520),
  );
  const [first] = [call('/doc', put('v1')), call('/doc', put('v2'))];
  await finish();
  expect([versions(sent), first.at, await first.value.text()]).toEqual([['v1 0', 'v2 500'], 900, 'slow down']);
});

test('writes that are both rate-limited go again in order, each after the last is answered', async () => {
  const { call, sent } = mockApi(
    { maxTransit: 50 },
    (_, index) => (index < 2 ? refusal() : reply()),
    (index) => (index ? 20 : 100),
  );
  for (const version of ['v1', 'v2']) call('/doc', put(version));
  await finish();
  expect(versions(sent)).toEqual(['v1 0', 'v2 50', 'v1 1100', 'v2 1120']);
});

test('neither a priority nor skipQueue reorders writes to one URL, and other calls pass them', async () => {
  const { api, call, sent } = mockApi({ concurrency: 9 }, undefined, () => 100);
  api.pause();
  call('/doc', put('v1'));
  call('/doc#part', put('v2', { priority: 9 }));
  call('/doc', put('v3', { skipQueue: true }));
  call('/other', put('other'));
  call('/doc', { method: 'POST', headers: { version: 'post' } });
  expect(api.snapshot().lanes[0].calls.map(({ expected }) => expected.reason)).toContain('order');
  api.resume();
  await finish();
  expect(versions(sent)).toEqual(['v1 0', 'other 0', 'post 0', 'v2 100', 'v3 200']);
});

test.each([
  ['never answered', () => {}],
  ['aborted on its way', (controller) => controller.abort()],
])('a write that had to wait gives one that is %s maxTransit', async (_, interfere) => {
  const controller = new AbortController();
  const { call, sent } = mockApi({ interval: 10, maxTransit: 700 }, (_, index) => (index ? reply() : never()));
  call('/doc', { ...put('v1'), signal: controller.signal });
  call('/doc', put('v2'));
  await advance(50);
  interfere(controller);
  await finish();
  expect(versions(sent)).toEqual(['v1 0', 'v2 700']);
});

test('writes that keep coming faster than they are answered fall no further behind, and keep their distance', async () => {
  const { api, call, sent } = mockApi({}, undefined, () => 300);
  api.penalty(50);
  for (let version = 0; version < 300; version++) {
    call('/doc', put(version));
    await advance(100);
  }
  await finish();
  const lags = sent.map(({ request, at }) => at - 100 * request.headers.get('version'));
  expect(lags.slice(0, 3)).toEqual([50, 250, 450]);
  // The last awaits every response.
  expect([new Set(lags.slice(12, -1)), lags.at(-1)]).toEqual([new Set([850]), 1050]);
});

test.each([
  ['was rate-limited', {}, (_, index) => (index ? reply() : refusal()), ['like 0', 'like 1020', 'unlike 1040']],
  ['waits for a limit of its own', { limits: [{ max: 1, per: 1000, match: 'POST /*' }] }, undefined, null],
])('a DELETE does not pass an earlier POST to its URL that %s', async (_, options, respond, expected) => {
  const { call, sent } = mockApi(options, respond, () => 20);
  if (options.limits) call('/other', { method: 'POST', headers: { version: 'other' } });
  call('/like', { method: 'POST', headers: { version: 'like' } });
  await advance(500);
  call('/like', { method: 'DELETE', headers: { version: 'unlike' } });
  await finish();
  expect(versions(sent)).toEqual(expected ?? ['other 0', 'like 1020', 'unlike 1040']);
});

test('a rate-limited POST is not sent again once a later DELETE to its URL got through', async () => {
  const { call, sent } = mockApi(
    { maxTransit: 10 },
    (_, index) => (index ? reply() : refusal()),
    (index) => (index ? 100 : 20),
  );
  const results = ['POST', 'DELETE'].map((method) => call('/cart', { method }));
  await finish();
  expect([sent.length, statuses(results)]).toEqual([2, [429, 200]]);
});

test('a POST that got through stops no rate-limited write to its URL', async () => {
  const { call } = mockApi({}, (_, index) => (index < 2 ? refusal() : reply()));
  const results = ['PUT', 'POST', 'POST'].map((method) => call('/doc', { method }));
  await finish();
  expect(statuses(results)).toEqual([200, 200, 200]);
});

test.each([{}, { 'retry-after': '1' }])(
  "with concurrency 1 and route 'lane', POSTs keep their order through 429s with %j",
  async (headers) => {
    const random = seeded(3);
    const applied = [];
    const respond = (path) => (random() < 0.4 ? { status: 429, headers } : void applied.push(path));
    const { burst } = farApi({ concurrency: 1, route: 'lane', retries: 20, maxHold: Infinity }, respond);
    burst(40, (index) => `/${index}`, { method: 'POST' });
    await finish();
    expect(applied).toEqual(Array.from({ length: 40 }, (_, index) => `/${index}`));
  },
);

test('a cancelled write frees the next, and one cancel starts none of those that it names', async () => {
  const { api, call, sent } = mockApi({});
  api.penalty(100);
  for (const [version, tag] of Object.entries({ v1: 'a', v2: 'a', v3: 'b' })) call('/doc', put(version, { tag }));
  api.cancel({ tag: 'a' });
  await finish();
  expect(versions(sent)).toEqual(['v3 100']);
});

test('against a server that refuses, redirects and delays, no write is repeated or reordered, and all settle', async () => {
  const step = fc.record({
    method: fc.constantFrom('GET', 'POST', 'PUT', 'PUT', 'PATCH', 'DELETE'),
    path: fc.constantFrom('/a', '/a', '/b/1', '/b/2'),
    priority: fc.integer({ min: -1, max: 1 }),
    skipQueue: fc.constantFrom(false, false, false, false, true),
    timeout: fc.option(fc.nat(3000), { freq: 2 }),
    pause: fc.constantFrom(0, 0, 1, 30, 100, 400, 1000),
  });
  const options = fc.constantFrom(
    {},
    {},
    { interval: 50 },
    { concurrency: 2 },
    { limits: [{ max: 3, per: 1000 }] },
    { route: 'lane' },
    { opaqueRefusals: true },
  );
  const property = fc.asyncProperty(
    options,
    fc.array(step, { maxLength: 30, size: 'max' }),
    fc.nat(),
    async (given, steps, seed) => {
      const random = seeded(seed);
      const applied = [];
      const respond = async (path, request) => {
        const roll = random();
        if (roll < 0.3) return { status: 429, headers: roll < 0.15 ? { 'retry-after': '1' } : {} };
        applied.push({ index: Number(request.headers.get('index')), path, method: request.method });
        await sleep(roll > 0.9 ? 2500 : 0);
        if (roll < 0.35) return { error: new TypeError('reset') };
        return roll < 0.5 ? { status: roll < 0.45 ? 429 : 200, url: `${ORIGIN}/result` } : {};
      };
      const { call } = farApi(given, respond, { seed });
      const results = [];
      for (const [index, { method, path, priority, skipQueue, timeout, pause }] of steps.entries()) {
        const controller = new AbortController();
        if (timeout !== null && index % 4 === 0) setTimeout(() => controller.abort(), timeout);
        results.push(
          call(path, { method, headers: { index }, signal: controller.signal, throttle: { priority, skipQueue } }),
        );
        await advance(pause);
      }
      await finish();
      expect(results.filter(({ at }) => at === undefined)).toEqual([]);
      const writes = applied.filter(({ method }) => method !== 'GET');
      expect(new Set(writes.map(({ index }) => index)).size).toBe(writes.length);
      const ordered = writes.filter(({ method }) => method !== 'POST');
      const swapped = ordered.flatMap((first, at) =>
        ordered.slice(at).filter(({ path, index }) => path === first.path && index < first.index),
      );
      expect(swapped).toEqual([]);
    },
  );
  await fc.assert(property, { seed: 10, numRuns: 150 });
});
