import { getEventListeners } from 'node:events';
import { expect, test, vi } from 'vitest';
import { advance, clock, finish, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { mockApi, reply } from '../testing/mock-server.js';

runOnFakeTime();

let target: EventTarget;

function connection() {
  target = new EventTarget();
  const navigator = { onLine: true };
  vi.stubGlobal('navigator', navigator);
  vi.stubGlobal('addEventListener', target.addEventListener.bind(target));
  vi.stubGlobal('removeEventListener', target.removeEventListener.bind(target));
  return (onLine) => {
    navigator.onLine = onLine;
    target.dispatchEvent(new Event(onLine ? 'online' : 'offline'));
  };
}

const failWhileOffline = () => (navigator.onLine ? reply() : Promise.reject(new TypeError('Failed to fetch')));

test('waiting calls sit out each loss of the connection, in their order', async () => {
  const setOnline = connection();
  const { api, burst, sent } = mockApi({ interval: 100 });
  burst(4);
  for (const _ of [1, 2]) {
    await advance(50);
    setOnline(false);
    await advance(950);
    expect(api.status().wait.reason).toBe('offline');
    setOnline(true);
  }
  await finish();
  expect(sent.map(({ path, at }) => `${path} ${at}`)).toEqual(['/0 0', '/1 1000', '/2 2000', '/3 2100']);
});

test('they wait for maxHold at most', async () => {
  const setOnline = connection();
  const { burst, starts } = mockApi({ interval: 100, maxHold: 5000 });
  burst(3);
  await advance(50);
  setOnline(false);
  await finish();
  expect(starts()).toEqual([0, 5100, 5200]);
});

test('a call that is made offline is sent, but a write not before the earlier ones', async () => {
  const setOnline = connection();
  const { call, sent } = mockApi({ interval: 100 }, failWhileOffline);
  call('/first');
  await advance(0);
  call('/earlier', { method: 'POST' });
  setOnline(false);
  call('/later', { method: 'POST' });
  call('/cached');
  await advance(1000);
  setOnline(true);
  await finish();
  expect(sent.map(({ path, at }) => `${path} ${at}`)).toEqual([
    '/first 0',
    '/cached 100',
    '/earlier 1000',
    '/later 1100',
  ]);
});

test('a read that is made offline takes no equal, waiting one with it', async () => {
  const setOnline = connection();
  const { call, starts } = mockApi({ interval: 100, dedupe: true, key: () => 'ada' }, failWhileOffline);
  call('/first');
  await advance(0);
  call('/me');
  setOnline(false);
  call('/me');
  await advance(1000);
  setOnline(true);
  await finish();
  expect(starts()).toEqual([0, 100, 1000]);
});

test('a flag that is false all along, as behind a VPN, holds no call', async () => {
  connection()(false);
  const { burst, starts } = mockApi({ interval: 100 }, undefined, () => 500);
  burst(2, { method: 'POST' });
  await finish();
  expect(starts()).toEqual([0, 100]);
});

test('a failure under such a flag starts the wait, and any response ends it', async () => {
  connection()(false);
  const respond = (_, index) => (index ? reply(404) : Promise.reject(new TypeError('Failed to fetch')));
  const { burst, call, starts } = mockApi({ interval: 100 }, respond);
  burst(2, { method: 'POST' });
  await advance(5500);
  call('/read');
  await finish();
  expect(starts()).toEqual([0, 5500, 5600]);
});

test('a worker that gets no online event looks again each second', async () => {
  connection();
  const { burst, starts } = mockApi({ interval: 100 }, failWhileOffline);
  burst(2);
  await advance(50);
  navigator.onLine = false;
  await advance(2500);
  navigator.onLine = true;
  await finish();
  expect(starts()).toEqual([0, 3100]);
});

test('a call that is made offline and fails keeps its retries until the connection is back', async () => {
  const setOnline = connection();
  const { call, starts } = mockApi({ retryFailures: 3 }, failWhileOffline);
  setOnline(false);
  const result = call('/draft', { method: 'PUT' });
  await advance(20_000);
  setOnline(true);
  await finish();
  expect([starts(), result.value?.status]).toEqual([[0, 20_000], 200]);
});

test.each([40_000, 600_000])('a second outage, %i quiet ms after the first, holds like the first', async (quiet) => {
  const setOnline = connection();
  const { call, starts } = mockApi({ maxHold: 60_000 }, failWhileOffline);
  setOnline(false);
  call();
  await advance(0);
  setOnline(true);
  await advance(quiet);
  setOnline(false);
  const result = call('/draft', { method: 'PUT', throttle: { retryFailures: 1 } });
  await advance(50_000);
  setOnline(true);
  await finish();
  expect([starts(), result.value?.status]).toEqual([[0, quiet, quiet + 50_000], 200]);
});

test('in one long outage, failures do not prolong the wait', async () => {
  const setOnline = connection();
  const { burst, starts } = mockApi({ maxHold: 5000, retryFailures: 1 }, failWhileOffline);
  setOnline(false);
  burst(2);
  await finish();
  expect(starts()).toEqual([0, 0, 5000, 5000]);
});

test('the timer and the listener go with the last held call', async () => {
  const setOnline = connection();
  const { api, call } = mockApi({});
  api.pause();
  for (const tag of ['first', 'second']) call('/', { throttle: { tag } });
  setOnline(false);
  api.resume();
  await advance(1500);
  api.cancel({ tag: 'first' });
  expect(getEventListeners(target, 'online')).toHaveLength(1);
  api.cancel();
  await advance(0);
  expect([getEventListeners(target, 'online').length, clock.countTimers()]).toEqual([0, 0]);
});

test('a 429 that shows the connection to be there pauses the calls that were held', async () => {
  connection()(false);
  const answers = [Promise.reject(new TypeError('Failed to fetch')), reply(429, { 'retry-after': '30' })];
  const { call, starts } = mockApi({ retryFailures: 1 }, () => answers.shift() ?? reply());
  call('/items/1');
  await advance(5000);
  call('/items/2');
  await finish();
  expect(starts()).toEqual([0, 5000, 35_000, 35_000]);
});
