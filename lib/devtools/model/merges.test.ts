import { beforeEach, expect, test, vi } from 'vitest';
import { mockApi, reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime, times } from '../../limiter/testing/fake-time.js';
import { requestsOf } from '../advice/evidence.js';
import { filterCalls } from './filter.js';
import { toHar } from './har.js';
import { mergedInto } from './merges.js';
import { Recorder } from './recorder.js';

runOnFakeTime();
beforeEach(() => void vi.stubGlobal('document', { defaultView: globalThis }));

const open = (options, respond) => mockApi({ dedupe: true, ...options }, respond, () => 100);

function watch(api) {
  const recorder = new Recorder([api], 100);
  const calls = () => [...recorder.calls];
  return {
    calls,
    merged: () => calls().map((call) => mergedInto(call)),
    requests: () => requestsOf(calls()).map(({ from, fate }) => `${from} ${fate}`),
    har: () => toHar(calls(), performance.now()).log.entries.map(({ _throttle }) => _throttle.mergedWith),
  };
}

test('a merged call is no start, no trip and, in an export, no request of its own', async () => {
  const { api, call } = open({ interval: 500 });
  const { calls, merged, requests, har } = watch(api);
  call('/a');
  await advance(50);
  for (const path of ['/a', '/b', '/b']) call(path);
  const expected = [undefined, 1, undefined, 3];
  expect([merged(), har()]).toEqual([expected, expected]);
  await finish();
  expect([merged(), har()]).toEqual([expected, expected]);
  expect(calls().map(({ attempts }) => attempts[0].gap)).toEqual([undefined, undefined, 500, undefined]);
  expect(requests()).toEqual(['0 accepted', '500 accepted']);
});

test('the call that got the turn counts as sent, though it joined later', async () => {
  const { api, call } = open();
  const { merged, requests } = watch(api);
  api.pause();
  for (const priority of [0, 0, 1]) call('/', { throttle: { priority } });
  api.resume();
  await finish();
  expect([merged(), requests()]).toEqual([[3, 3, undefined], ['0 accepted']]);
});

test.each([
  ['waiting', [undefined, undefined, 2]],
  ['running', [undefined, 1, 1]],
])('the request counts once when its first caller leaves while %s', async (state, expected) => {
  const { api, call } = open();
  const { merged, requests } = watch(api);
  if (state === 'waiting') api.pause();
  times(3, () => call());
  api.cancel({ id: 1, inFlight: true });
  expect(merged()).toEqual(expected);
  api.resume();
  await finish();
  expect([merged(), requests()]).toEqual([expected, ['0 accepted']]);
});

test('a shared 429 counts once', async () => {
  const { api, call } = open({}, (_, index) => (index ? reply() : reply(429, { 'retry-after': '2' })));
  const { requests, har } = watch(api);
  times(3, () => call());
  await finish();
  expect(requests()).toEqual(['0 rate-limited', '2100 accepted']);
  expect(har().filter((id) => !id)).toHaveLength(2);
});

test.each([0, 1])('callers of an event stream are sent once each, with the last at priority %i', async (last) => {
  const { api, call } = open({}, () => reply(200, { 'content-type': 'text/event-stream' }));
  const { calls, merged, requests } = watch(api);
  api.pause();
  for (const priority of [0, 0, last]) call('/', { throttle: { priority } });
  api.resume();
  await finish();
  expect(merged()).toEqual([undefined, undefined, undefined]);
  expect(requests()).toEqual(['0 accepted', '100 accepted', '100 accepted']);
  expect(filterCalls(calls(), { text: '', scope: null, state: 'Rate-limited' })).toEqual([]);
});

test('calls that were merged before the mount are known as such', async () => {
  const { api, call } = open({ concurrency: 1 });
  api.pause();
  for (const priority of [0, 0, 1]) call('/a', { throttle: { priority } });
  times(3, () => call('/b'));
  api.cancel({ id: 4 });
  api.resume();
  const { merged, requests } = watch(api);
  expect(merged()).toEqual([3, 3, undefined, undefined, 5]);
  await finish();
  expect(requests()).toEqual(['0 accepted', '100 accepted']);
});
