import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mockApi, reply } from '../fetch/testing/mock-server.js';
import { advance, clock, finish, never, runOnFakeTime, sleep, times } from '../limiter/testing/fake-time.js';
import { allStarts, client, KEY, leastSpan } from './testing/clients.js';
import { memoryServer } from './testing/memory-server.js';

// Each gap here has one millisecond more than its option: a store's clock rounds down.
runOnFakeTime();

const pair = (options, server = memoryServer()) => times(2, () => client(server.store(), options));

test('clients take turns at one interval', async () => {
  const clients = pair({ interval: 100 });
  clients[0].burst(1);
  await advance(1);
  for (const each of clients) each.burst(2);
  await finish();
  expect(clients.map(({ starts }) => starts)).toEqual([
    [0, 101, 303],
    [202, 404],
  ]);
  expect(clock.countTimers()).toBe(0);
});

test('a place counts from the response, or from maxTransit', async () => {
  const [first, second] = pair({ limits: [{ max: 1, per: 1000 }], maxTransit: 300 });
  first.call(() => sleep(40));
  await advance(1);
  second.burst(2, never);
  await finish();
  expect(second.starts).toEqual([1041, 2342]);
});

test('other names and other lanes have budgets of their own', async () => {
  const server = memoryServer();
  const apis = ['a', 'a', 'b'].map((name) => mockApi({ name, interval: 100, store: server.store() }));
  for (const { call } of apis) {
    call();
    await advance(1);
  }
  apis[1].call('https://other.test/');
  await finish();
  expect(apis.map(({ starts }) => starts())).toEqual([[0], [3, 101], [2]]);
});

test('a penalty, a timed penalty and a skip reach the other client', async () => {
  const [first, second] = pair({ interval: 100 });
  first.call(() => first.penalty());
  await advance(1);
  second.call();
  await finish();
  first.penalty(5000);
  await advance(1);
  second.call();
  await advance(1500);
  first.skip();
  await finish();
  expect(second.starts).toEqual([501, 2502]);
});

test("one client's Retry-After pauses the other, until reset", async () => {
  const server = memoryServer();
  const rateLimited = mockApi({ store: server.store(), retries: 0 }, () => reply(429, { 'retry-after': '3' }));
  const other = mockApi({ store: server.store() });
  for (const isReset of [false, true]) {
    rateLimited.call();
    await advance(10);
    other.call();
    await advance(10);
    expect(other.api.snapshot().lanes[0].wait.reason).toBe('server');
    if (isReset) rateLimited.api.reset();
    await finish();
  }
  expect(other.starts()).toEqual([3000, 4010]);
});

test("a route's pause reaches the other client, and spares its other routes", async () => {
  const server = memoryServer();
  const rateLimited = mockApi({ store: server.store(), retries: 0 }, () => reply(429, { 'retry-after': '30' }));
  const other = mockApi({ store: server.store(() => 2) });
  rateLimited.call('/login');
  await advance(10);
  for (const path of ['/login', '/a', '/login', '/b']) other.call(path);
  await advance(100);
  expect(other.api.snapshot().lanes[0].wait).toMatchObject({ reason: 'server', route: 'GET /login' });
  await finish();
  expect(other.sent.map(({ path, at }) => `${path} ${Math.floor(at / 100)}`)).toEqual([
    '/a 0',
    '/b 0',
    '/login 300',
    '/login 300',
  ]);
});

test('a pause that has widened does not come back through the store for a route that sends a probe', async () => {
  const respond = ({ url }) => (url.endsWith('/me') ? reply() : reply(429, { 'retry-after': '900' }));
  const { call } = mockApi({ store: memoryServer().store() }, respond);
  for (const path of ['/a', '/b', '/c']) {
    call(path);
    await advance(10);
  }
  const results = [call('/me'), call('/a')];
  await finish();
  expect(results.map(({ value, error }) => value?.status ?? error.code)).toEqual([200, 'server-hold']);
});

test('queues, pauses and concurrency stay local', async () => {
  const [first, second] = pair({ concurrency: 1 });
  first.burst(2, never);
  await advance(1);
  first.pause();
  second.call();
  await finish();
  expect([first.starts, second.starts, second.snapshot().waiting]).toEqual([[0], [1], 0]);
});

test('a turn that a cancelled call leaves unused is given back', async () => {
  const server = memoryServer();
  const first = client(
    server.store(() => 5),
    { interval: 1000, limits: [{ max: 1, per: 1000 }] },
  );
  const second = client(server.store(), { interval: 1000, limits: [{ max: 1, per: 1000 }] });
  first.call();
  await advance(7);
  first.cancel();
  await advance(20);
  second.call();
  await finish();
  expect([first.starts, second.starts]).toEqual([[], [27]]);
});

test('a client that dies holding a turn delays the next start by its lease', async () => {
  const server = memoryServer();
  const line = {};
  const [dying, other] = [server.store(undefined, line), server.store()].map((each) => client(each, { interval: 100 }));
  dying.call(() => Object.assign(line, { isCut: true }));
  await advance(1);
  other.call();
  await advance(1000);
  expect(other.starts).toEqual([350]);
});

test('a client that dies in the line loses its place', async () => {
  const server = memoryServer();
  const line = {};
  const [dying, other] = [server.store(undefined, line), server.store()].map((each) => client(each, { interval: 500 }));
  dying.burst(2);
  await advance(1);
  line.isCut = true;
  other.call();
  await advance(1000);
  expect(other.starts).toEqual([601]);
});

test('clients with different limits each count the calls of all', async () => {
  const server = memoryServer();
  const strict = client(server.store(), { limits: [{ max: 3, per: 5000 }] });
  const loose = client(server.store(), { limits: [{ max: 50, per: 1000 }] });
  strict.call();
  await advance(10);
  loose.burst(2);
  await advance(2000);
  strict.call();
  await finish();
  expect(strict.starts).toEqual([0, 5001]);
});

test('a snapshot shows what the others used', async () => {
  const [first, second] = pair({ limits: [{ max: 5, per: 1000 }] });
  first.burst(3);
  await advance(10);
  second.snapshot();
  await advance(0);
  expect(second.snapshot().lanes[0]).toMatchObject({ shared: true, limits: [{ remaining: 2 }] });
});

test('a long wait asks the store once a second', async () => {
  const server = memoryServer();
  const only = client(server.store(), { limits: [{ max: 1, per: 60_000 }] });
  only.burst(100);
  await advance(500);
  const before = server.updates;
  await advance(50_000);
  expect(server.updates - before).toBe(50);
});

test('a stored budget expires once nothing in it counts', async () => {
  const server = memoryServer();
  client(server.store(), { limits: [{ max: 1, per: 4000 }] }).call();
  await finish();
  expect(server.rows.get(KEY).expiresAt).toBe(10_250);
});

test('with any clients at any distance, no gap or window is violated and all are served', async () => {
  const delays = fc.array(fc.integer({ min: 0, max: 40 }), { minLength: 1, maxLength: 5 });
  const property = fc.asyncProperty(
    fc.record({ interval: fc.constantFrom(0, 0, 7, 50), max: fc.integer({ min: 1, max: 8 }) }),
    fc.array(fc.record({ travel: delays, latency: delays, pause: fc.nat(300) }), { minLength: 2, maxLength: 4 }),
    async ({ interval, max }, plans) => {
      const server = memoryServer();
      const cycle = (values) => () => {
        values.push(values.shift());
        return values[0];
      };
      const arrivals = [];
      const clients = plans.map(({ travel, latency, pause }) => {
        const each = client(server.store(cycle([...travel])), { interval, limits: [{ max, per: 200 }] });
        const nextLatency = cycle([...latency]);
        setTimeout(each.burst, pause, 8, () => sleep(nextLatency()).then(() => arrivals.push(performance.now())));
        return each;
      });
      await finish();
      expect(arrivals).toHaveLength(8 * plans.length);
      expect(leastSpan(allStarts(clients))).toBeGreaterThanOrEqual(interval);
      expect(leastSpan(arrivals, max)).toBeGreaterThanOrEqual(200);
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 150 });
}, 30_000);

test('a client near the store does not starve a far one', async () => {
  const server = memoryServer();
  const [near, far] = [0, 15].map((ms) =>
    client(
      server.store(() => ms),
      { limits: [{ max: 4, per: 1000 }] },
    ),
  );
  near.burst(100);
  await advance(1);
  far.burst(5);
  await finish();
  expect(far.starts.at(-1)).toBeLessThan(6000);
});

test('once idle resolves, the store has been told everything', async () => {
  const server = memoryServer();
  const line = {};
  const store = server.store(() => 5, line);
  const closing = mockApi({ store, retries: 0 }, () => reply(429, { 'retry-after': '60' }));
  closing.call();
  closing.api.idle().then(() => Object.assign(line, { isCut: true }));
  await advance(100);
  const next = mockApi({ store: server.store() });
  next.call();
  await finish();
  expect([line.isCut, next.starts()]).toEqual([true, [60_015]]);
});

test('a call that will not wait takes no place in the line, so nobody is turned away for its sake', async () => {
  const server = memoryServer();
  const [first, second, third] = times(3, () => client(server.store(), { limits: [{ max: 3, per: 60_000 }] }));
  first.call(undefined, { cost: 2 });
  await advance(1);
  const calls = [second.call(undefined, { cost: 2, maxWait: 0 }), third.call(undefined, { maxWait: 0 })];
  await finish();
  expect(calls[0].error.code).toBe('max-wait');
  expect(third.starts).toEqual([1]);
});
