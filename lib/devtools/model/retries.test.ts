import { expect, test } from 'vitest';
import { mockApi, reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { filterCalls } from './filter.js';
import { toHar } from './har.js';
import { Recorder } from './recorder.js';
import { waitShares } from './waits.js';

runOnFakeTime();

function watch(options, respond = undefined) {
  const { api, call } = mockApi({ key: () => 'ada', ...options }, respond, () => 100);
  const recorder = new Recorder([api], 100);
  const calls = () => [...recorder.calls];
  return {
    api,
    call,
    calls,
    recorder,
    limited: () => filterCalls(calls(), { text: '', scope: null, state: 'Rate-limited' }).map(({ id }) => id),
    states: () => toHar(calls(), performance.now()).log.entries.map(({ _throttle }) => _throttle.state),
  };
}

const networkError = () => Promise.reject(new TypeError('Failed to fetch'));

test('a call that is retried after failures is one call, and is not rate-limited', async () => {
  const answers = [() => reply(502), networkError, reply];
  const { call, calls, limited, states } = watch({ retryFailures: 2 }, (_, index) => answers[index]());
  call();
  await finish();
  expect([calls().length, limited(), states()]).toEqual([1, [], ['failed', 'failed', 'fulfilled']]);
  expect(waitShares(calls()[0], performance.now()).map(({ reason }) => reason)).toEqual(['retry']);
});

test('a network error that is taken for a 429 is rate-limited', async () => {
  const { call, limited, states } = watch({ opaqueRefusals: true }, (_, index) => (index ? reply() : networkError()));
  call();
  await finish();
  expect([limited(), states()]).toEqual([[1], ['refused', 'fulfilled']]);
});

test.each([
  [200, []],
  [429, [3]],
])('replaced calls are not rate-limited when the latest gets a %i', async (status, expected) => {
  const { call, calls, limited, states } = watch({ interval: 500, retries: 0 }, (_, index) =>
    reply(index ? status : 200),
  );
  for (const path of ['/a', '/b', '/c']) {
    call(path, { throttle: { latest: 'search' } });
    await advance(20);
  }
  await finish();
  expect(calls().map(({ wasReplaced }) => wasReplaced)).toEqual([true, true, false]);
  expect([limited(), states()[0]]).toEqual([expected, 'cancelled']);
});

test('a tag neither starts nor ends a pause of the instance', () => {
  const { api, recorder } = watch({});
  api.pause({ tag: 'import' });
  recorder.takeSnapshots();
  expect([recorder.annotations.bands, recorder.sources[0].paused]).toEqual([[], false]);
  api.pause();
  api.resume({ tag: 'import' });
  expect(recorder.annotations.bands).toMatchObject([{ kind: 'paused', to: Infinity }]);
});
