import { expect, test } from 'vitest';
import { advance, clock, finish, recordEvents, runOnFakeTime, track } from '../limiter/testing/fake-time.js';
import { clientOf } from '../request/request-client.js';
import { mockApi, ORIGIN } from './testing/mock-server.js';

runOnFakeTime();

const OTHER = 'https://other.test';

test('each origin has its own lane, unless `key` says otherwise', async () => {
  for (const [key, expected] of [
    [undefined, [0, 0, 100]],
    [() => 'all', [0, 100, 200]],
  ]) {
    const from = performance.now();
    const { call, starts } = mockApi({ interval: 100, key });
    for (const url of [ORIGIN, OTHER, ORIGIN]) call(url);
    await finish();
    expect(starts().map((at) => at - from)).toEqual(expected);
  }
});

test('a key that is no string rejects the call', async () => {
  const result = mockApi({ key: () => undefined }).call();
  await finish();
  expect(result.error.message).toMatch(/The result of key takes a string, but got undefined/);
});

test("a lane's controls reach that lane alone", async () => {
  const { api, call, starts } = mockApi({ interval: 100 });
  const lane = api.lane(OTHER);
  const events = recordEvents(lane);
  lane.configure({ interval: 7 });
  lane.pause();
  for (const url of [ORIGIN, ORIGIN, OTHER, OTHER, OTHER]) call(url, { throttle: { tag: url } });
  expect(lane.snapshot()).toMatchObject({ paused: true, interval: 7, waiting: 3 });
  expect(lane.cancel({ tag: ORIGIN })).toBe(0);
  const idle = track(lane.idle());
  await advance(10);
  lane.resume();
  await finish();
  expect([starts(), idle.at]).toEqual([[0, 10, 17, 24, 100], 24]);
  expect(new Set(events.map((event) => event.lane))).toEqual(new Set([OTHER]));
  expect(() => lane.configure({ key: () => 'x' })).toThrow(/no option key/);
});

test('a pause or a timed penalty covers lanes that are made later', async () => {
  const { api, call, starts } = mockApi({});
  api.penalty(300);
  call();
  await advance(400);
  api.pause();
  call(OTHER);
  await advance(400);
  api.resume();
  expect(starts()).toEqual([300, 800]);
});

test('penalty() after the response still counts from the last start', async () => {
  const { api, call, starts } = mockApi({});
  call();
  await advance(200);
  api.penalty();
  call();
  await finish();
  expect(starts()).toEqual([0, 1000]);
});

test('a lane is forgotten once nothing past counts, with no timer', async () => {
  const { api, call } = mockApi({ limits: [{ max: 5, per: 3000 }] });
  call();
  await advance(2999);
  expect([api.snapshot().lanes.length, clock.countTimers()]).toEqual([1, 0]);
  await advance(1);
  expect([api.snapshot().lanes.length, clientOf(api, 'test').scheduler.lanes.size]).toEqual([0, 0]);
});

test("fetch's own priority counts as 1 and -1", async () => {
  const { call, sent } = mockApi({ interval: 10 });
  call('/first');
  call('/low', { priority: 'low' });
  call('/plain');
  call('/high', { priority: 'high' });
  call('/own', { priority: 'low', throttle: { priority: 2 } });
  await finish();
  expect(sent.map(({ path }) => path)).toEqual(['/first', '/own', '/high', '/plain', '/low']);
});

test('a failed fetch keeps its place for maxTransit, as its request may still arrive', async () => {
  const { burst, starts } = mockApi({ limits: [{ max: 1, per: 1000 }] }, () => Promise.reject(new TypeError('reset')));
  burst(2);
  await finish();
  expect(starts()).toEqual([0, 2000]);
});

test.each(['HTTPS://API.test:443/a', 'http://api.test:8080?a=/b', 'http://[::1]#/a', 'https://bücher.test\\a'])(
  'the lane of %s is its origin',
  (url) => {
    const { api } = mockApi({});
    api(url);
    expect(api.snapshot().lanes.map(({ key }) => key)).toEqual([new URL(url).origin]);
  },
);

test.each(['https://api.test/', 'api.test', 'https://API.test', 'https://api.test:443'])(
  'where lanes are origins, %s is refused as a key that no request could have',
  (key) => {
    expect(() => mockApi({}).api.lane(key)).toThrow(/lane takes an origin/);
    expect(
      mockApi({ key: () => key })
        .api.lane(key)
        .snapshot().waiting,
    ).toBe(0);
  },
);
