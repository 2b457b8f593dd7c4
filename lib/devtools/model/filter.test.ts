import { expect, test } from 'vitest';
import { mockApi, ORIGIN, reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime, times } from '../../limiter/testing/fake-time.js';
import { filterCalls, routesIn, targetsOf } from './filter.js';
import { Recorder } from './recorder.js';

runOnFakeTime();

const failOnce = (status) => (_, index) => reply(index ? 200 : status);
const listed = ({ calls }, filter) =>
  filterCalls(calls, { text: '', scope: null, state: 'All states', ...filter }).map(({ id }) => id);

test('the text 429 finds a call that got one and then succeeded', async () => {
  const { api, burst } = mockApi({}, failOnce(429));
  const recorder = new Recorder([api], 100);
  burst(2);
  await finish();
  expect([listed(recorder, { text: '429' }), listed(recorder, { text: '-429' })]).toEqual([[1], [2]]);
});

test.each([
  [429, [1]],
  [502, []],
])('Rate-limited knows of a %i from before the mount by the wait that follows it', async (status, ids) => {
  const { api, call } = mockApi({ retryFailures: 1 }, failOnce(status));
  call();
  await advance(1);
  call();
  const recorder = new Recorder([api], 100);
  await finish();
  expect(listed(recorder, { state: 'Rate-limited' })).toEqual(ids);
});

test('all lanes can be resumed while one is paused', () => {
  const { api } = mockApi({});
  const recorder = new Recorder([api], 100);
  api.lane(ORIGIN).pause();
  recorder.takeSnapshots();
  expect(targetsOf(null, recorder.sources)).toMatchObject([{ paused: true }]);
});

test('a crowd of names is listed as one route, which finds them all', async () => {
  const { api, call } = mockApi({});
  const recorder = new Recorder([api], 1000);
  const nameOf = (index) => 'a'.repeat(index + 1);
  times(80, (index) => call(`/api/users/${nameOf(index)}`));
  times(30, (index) => call(`/api/repos/${nameOf(index)}/issues`));
  for (const path of ['/api/albums', '/api/search', '/me']) call(path);
  await finish();
  expect(routesIn(recorder.calls, null)).toEqual([
    'GET /api/albums',
    'GET /api/repos/*',
    'GET /api/search',
    'GET /api/users/*',
    'GET /me',
  ]);
  expect(listed(recorder, { route: 'GET /api/users/*' })).toHaveLength(80);
});
