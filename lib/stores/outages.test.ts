import { expect, test } from 'vitest';
import { advance, finish, recordEvents, runOnFakeTime } from '../limiter/testing/fake-time.js';
import { client } from './testing/clients.js';
import { memoryServer } from './testing/memory-server.js';

runOnFakeTime();

function storeStates(instance) {
  const events = recordEvents(instance);
  return () => events.filter(({ type }) => type === 'store').map(({ state, at }) => [state, at]);
}

test.each([
  ['failing', 0, 'Connection refused'],
  ['silent', 2000, 'The store did not answer in time'],
])('while the store is %s nothing starts, and a call rejects after 10 s', async (state, noticed, message) => {
  const server = Object.assign(memoryServer(), { state });
  const only = client(server.store());
  const states = storeStates(only);
  const first = only.call();
  await advance(4000);
  const second = only.call();
  await finish();
  expect([first.at, second.at, only.starts, states()]).toEqual([10_000, 14_000, [], [['away', noticed]]]);
  expect(first.error).toMatchObject({ name: 'ThrottleError', code: 'store', cause: { message } });
  expect(server.updates).toBeLessThan(14 * 5);
});

test('calls go on when the store is back, with a penalty given meanwhile', async () => {
  const server = Object.assign(memoryServer(), { state: 'failing' });
  const only = client(server.store(), { interval: 100 });
  const states = storeStates(only);
  only.burst(2);
  await advance(900);
  only.penalty(600);
  await advance(50);
  server.state = 'up';
  await finish();
  expect(only.starts).toEqual([1500, 1601]);
  expect(states()).toEqual([
    ['away', 0],
    ['back', 1000],
  ]);
});

test('maxWait and cancel reach calls that wait for the store', async () => {
  const only = client(Object.assign(memoryServer(), { state: 'failing' }).store());
  const results = [only.call(undefined, { maxWait: 300 }), only.call()];
  await advance(400);
  only.cancel();
  await finish();
  expect(results).toMatchObject([
    { error: { code: 'max-wait' }, at: 300 },
    { error: { name: 'AbortError' }, at: 400 },
  ]);
});

test('an outage that ended unnoticed is not held against a later call', async () => {
  const server = Object.assign(memoryServer(), { state: 'failing' });
  const only = client(server.store());
  only.call();
  await finish();
  await advance(50_000);
  server.state = 'up';
  only.call(undefined, { maxWait: 0 });
  await finish();
  expect(only.starts).toEqual([60_000]);
});

test('an emptied store is refilled with what the client knew', async () => {
  const server = memoryServer();
  const only = client(server.store(), { limits: [{ max: 2, per: 5000 }] });
  only.burst(3);
  await advance(100);
  server.rows.clear();
  await finish();
  expect(only.starts).toEqual([0, 0, 5001]);
});

test("setting the store's clock back shortens no wait, and lengthens it by no more than has passed", async () => {
  const server = memoryServer();
  const only = client(server.store(), { interval: 500 });
  only.burst(3);
  await advance(100);
  server.clock -= 3_600_000;
  await finish();
  expect(only.starts).toEqual([0, 1001, 1502]);
});

test('a tab without its store counts alone, and brings those calls along when it rejoins', async () => {
  const server = memoryServer({ worksAlone: true });
  const options = { limits: [{ max: 4, per: 60_000 }] };
  const [tab, other] = [client(server.store(), options), client(server.store(), options)];
  const states = storeStates(tab);
  other.call();
  await advance(10);
  server.state = 'failing';
  tab.burst(2);
  await advance(10);
  server.state = 'up';
  await advance(10_000);
  tab.call();
  await advance(10);
  other.call();
  await finish();
  expect([tab.starts, other.starts]).toEqual([
    [10, 10, 10_020],
    [0, 60_001],
  ]);
  expect(states()).toEqual([
    ['alone', 10],
    ['back', 10_020],
  ]);
});

test('a tab that counts alone still keeps its interval', async () => {
  const tab = client(Object.assign(memoryServer({ worksAlone: true }), { state: 'failing' }).store(), {
    interval: 6000,
  });
  tab.burst(4);
  await finish();
  expect(tab.starts).toEqual([0, 6001, 12_002, 18_003]);
});
