import { beforeEach, expect, test, vi } from 'vitest';
import { advance, finish, recordEvents, runOnFakeTime, times } from '../../limiter/testing/fake-time.js';
import { mockApi, reply } from '../testing/mock-server.js';

runOnFakeTime();
beforeEach(() => void vi.spyOn(Math, 'random').mockReturnValue(0));

const NETWORK_ERROR = new TypeError('Failed to fetch');
const answer = (fault) => (fault instanceof Error ? Promise.reject(fault) : reply(fault));
/** The first requests meet these errors or statuses, and the rest are served. */
const failing =
  (...faults) =>
  (_, index) =>
    answer(faults[index]);

test.each([
  ...[NETWORK_ERROR, 408, 500, 502, 503, 504, 520, 521, 522, 523, 524].map((fault) => [fault, 2]),
  ...[new RangeError('A bug'), 400, 404, 409, 501, 525].map((fault) => [fault, 1]),
])('after %s, %i requests are sent in all', async (fault, count) => {
  const { call, sent } = mockApi({ retryFailures: 3 }, failing(fault));
  call();
  await finish();
  expect(sent).toHaveLength(count);
});

/** As `expo/fetch` makes it: a plain `Error` that always has the field `cause`. */
const EXPO_ERROR = new Error('fetch failed: The network connection was lost.', { cause: undefined });

test.each([
  [2, undefined, new Error('Network connection lost.')],
  [1, undefined, Object.assign(new Error('No token'), { retryable: true })],
  [2, 'ReactNative', EXPO_ERROR],
  [1, 'Gecko', EXPO_ERROR],
  [1, 'ReactNative', new Error('fetch failed: 401')],
  [1, 'ReactNative', new Error('No token', { cause: 401 })],
  [1, 'ReactNative', 'fetch failed: a string'],
  [1, 'ReactNative', null],
])('%i requests are sent where navigator.product is %s, and fetch rejects with %s', async (count, product, error) => {
  vi.stubGlobal('navigator', { product });
  const { call, sent } = mockApi({ retryFailures: 1 }, () => Promise.reject(error));
  const result = call();
  await finish();
  expect([sent.length, result.error]).toEqual([count, error]);
});

const KEYED = { 'Idempotency-Key': 'a' };

test.each([
  [[504, 409, 409], KEYED, 4, 200],
  [[NETWORK_ERROR, 409], KEYED, 3, 200],
  [[504, 409, 409, 409], KEYED, 4, 409],
  [[409], KEYED, 1, 409],
  [[429, 409], KEYED, 2, 409],
  [[504, 409], {}, 2, 409],
])(
  'a write that meets %j with the headers %j is sent %i times, and gets a %i',
  async (faults, headers, ...expected) => {
    const { call, sent } = mockApi({ retryFailures: 3 }, failing(...faults));
    const result = call('/', { method: 'PUT', headers });
    await finish();
    expect([sent.length, result.value.status]).toEqual(expected);
  },
);

test.each([
  [1, undefined, {}],
  [2, undefined, { throttle: { retryFailures: 1 } }],
  [1, 1, { throttle: { retryFailures: 0 } }],
  [2, 1, { method: 'PUT' }],
  [2, 1, { method: 'DELETE' }],
  [1, 1, { method: 'POST' }],
  [1, 1, { method: 'PATCH' }],
  [2, 1, { method: 'POST', headers: { 'Idempotency-Key': 'a' } }],
  [2, undefined, { method: 'POST', throttle: { retryFailures: 1 } }],
])('%i requests are sent with retryFailures %s on the instance and %j', async (count, retryFailures, init) => {
  const { call, sent } = mockApi({ retryFailures }, () => reply(500));
  const result = call('/', init);
  await finish();
  expect([sent.length, result.value.status, await result.value.text()]).toEqual([count, 500, 'body']);
});

test.each([
  [0, [0, 500, 1500, 3500]],
  [0.5, [0, 750, 2250, 5250]],
])('the wait doubles, with a jitter of %d, and the caller gets the last error', async (jitter, expected) => {
  Math.random.mockReturnValue(jitter);
  const { call, starts } = mockApi({ retryFailures: 3 }, () => answer(NETWORK_ERROR));
  const result = call();
  await finish();
  expect([starts(), result.error]).toEqual([expected, NETWORK_ERROR]);
});

test.each([
  ['7', [0, 7000]],
  ['3600', [0]],
])('a failure with Retry-After: %s is sent at %j', async (wait, expected) => {
  const { call, starts } = mockApi({ retryFailures: 1 }, () => reply(500, { 'retry-after': wait }));
  call();
  await finish();
  expect(starts()).toEqual(expected);
});

test('300 rows of which 21 fail are all stored, inside the limit, and count as 300', async () => {
  const respond = (_, index) => reply(index < 294 && index % 14 === 0 ? [500, 502][(index / 14) % 2] : 200);
  const { api, burst, starts } = mockApi({ limits: [{ max: 20, per: 1000 }] }, respond, () => 20);
  const results = burst(300, { method: 'POST', throttle: { tag: 'import', retryFailures: 3 } });
  const totals = new Set();
  api.subscribe(() => {
    const { waiting, running, done } = api.status({ tag: 'import' });
    totals.add(waiting + running + done);
  });
  await finish();
  expect([results.filter(({ value }) => value.ok).length, starts().length, [...totals]]).toEqual([300, 321, [300, 0]]);
  expect(starts().filter((at, index, all) => at - all[index - 20] < 1000)).toEqual([]);
});

test('a failure pauses no route and teaches no limit', async () => {
  const { api, call, starts } = mockApi({ retryFailures: 1 }, failing(503));
  const events = recordEvents(api);
  call();
  await advance(10);
  expect(api.status().wait).toEqual({ reason: 'retry', until: 500 });
  times(3, () => call());
  await finish();
  expect([starts(), events.filter(({ type }) => type === 'hold')]).toEqual([[0, 10, 10, 10, 500], []]);
});

test.each([50, 150])('a call that is aborted at %i ms is not retried', async (at) => {
  const { call, sent } = mockApi(
    { retryFailures: 3 },
    () => answer(NETWORK_ERROR),
    () => 200,
  );
  const controller = new AbortController();
  const result = call('/', { signal: controller.signal });
  await advance(at);
  controller.abort(NETWORK_ERROR);
  await finish();
  expect([sent.length, result.at]).toEqual([1, at]);
});

test.each([
  ['waits for the retry', 0, undefined, ['0', '0', '1'], 200],
  ['waits for a retry that is due', 150, undefined, ['0', '0', '1'], 200],
  ['that went after maxTransit and got through ends the retries', 0, 20, ['0', '1'], 500],
])('a later PUT %s', async (_, at, maxTransit, versions, status) => {
  const { call, sent } = mockApi({ retryFailures: 3, maxTransit }, failing(500), () => 100);
  const first = call('/', { method: 'PUT', headers: { version: 0 } });
  await advance(at);
  call('/', { method: 'PUT', headers: { version: 1 } });
  await finish();
  expect([sent.map(({ request }) => request.headers.get('version')), first.value.status]).toEqual([versions, status]);
});

test.each([429, 500])('PUTs that overlapped, and got a %i and a 500, are both retried, in order', async (status) => {
  const { call, sent } = mockApi({ retryFailures: 3, maxTransit: 20 }, failing(status, 500), (index) =>
    index ? 100 : 300,
  );
  const results = times(2, (version) => call('/', { method: 'PUT', headers: { version } }));
  await finish();
  expect(sent.map(({ request }) => request.headers.get('version'))).toEqual(['0', '1', '0', '1']);
  expect(results.map(({ value }) => value.status)).toEqual([200, 200]);
});

test.each([
  [[500, NETWORK_ERROR], 200],
  [[500, 500, 500], 500],
])('merged reads share their retries after %j', async (faults, status) => {
  const { call, starts } = mockApi({ retryFailures: 2, dedupe: true, key: () => 'ada' }, failing(...faults));
  const results = times(2, () => call());
  await advance(100);
  results.push(call());
  await finish();
  expect([starts(), results.map(({ value }) => value.status)]).toEqual([[0, 500, 1500], Array(3).fill(status)]);
});

test('a merged read is retried though its sender has left', async () => {
  const { api, call, starts } = mockApi({ retryFailures: 1, dedupe: true, key: () => 'ada' }, failing(500), () => 100);
  const [, other] = [call('/', { throttle: { tag: 'first' } }), call()];
  api.cancel({ tag: 'first', inFlight: true });
  await finish();
  expect([starts(), other.value.status]).toEqual([[0, 600], 200]);
});

test.each([
  ['to its URL', 'PUT', undefined],
  ['of its name', 'POST', 'draft'],
])('a later write %s waits for a failed attempt that may still arrive', async (_, method, latest) => {
  const options = { limits: [{ max: 50, per: 5000 }], key: () => 'ada' };
  const { call, starts } = mockApi(options, failing(NETWORK_ERROR), () => 100);
  const write = () => call('/doc', { method, throttle: { latest, retryFailures: 1 } });
  write();
  await advance(600);
  write();
  await finish();
  expect(starts()).toEqual([0, 550, 10_000]);
});
