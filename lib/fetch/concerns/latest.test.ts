import { beforeEach, expect, test, vi } from 'vitest';
import { advance, finish, runOnFakeTime, sleep, times } from '../../limiter/testing/fake-time.js';
import { sendNow } from '../../navigation/pages.js';
import { FetchCall } from '../fetch-call.js';
import { mockApi, reply } from '../testing/mock-server.js';

runOnFakeTime();
beforeEach(() => {
  vi.stubGlobal('document', { defaultView: globalThis });
  vi.spyOn(Math, 'random').mockReturnValue(0);
});

/** Each answer takes `takes` ms and names its request's version. `statuses` are those of the first answers. */
function open(options, { takes = 100, statuses = [] } = {}) {
  const versionOf = (request) => request.headers.get('version');
  const respond = async (request, index) => {
    const { signal } = mock.sent[index].init;
    await new Promise((resolve, reject) => {
      sleep(takes).then(resolve);
      signal.addEventListener('abort', () => reject(signal.reason));
    });
    const status = statuses[index] ?? 200;
    return reply(status, status === 429 || status === 503 ? { 'retry-after': '2' } : {}, versionOf(request));
  };
  const mock = mockApi(options, respond);
  const send = (method, version, { throttle, ...init } = {}) =>
    mock.call('/doc', { method, headers: { version }, throttle: { latest: 'draft', ...throttle }, ...init });
  return { ...mock, send, log: () => mock.sent.map(({ request, at }) => `${versionOf(request)} at ${at}`) };
}
const textsOf = (results) => Promise.all(results.map(({ value, error }) => value?.text() ?? error.code ?? error));

test('eighty edits send a save a second, and every caller gets a response', async () => {
  const { send, log } = open({ interval: 1000 });
  const results = [];
  for (let edit = 1; edit <= 80; edit++) {
    results.push(send('PUT', edit));
    await advance(50);
  }
  await finish();
  expect(log()).toEqual(['1 at 0', '20 at 1000', '40 at 2000', '60 at 3000', '80 at 4000']);
  expect(await textsOf(results)).toEqual(times(80, (index) => String(index ? 20 * Math.ceil((index + 1) / 20) : 1)));
});

test('of three POSTs 700 ms apart, at one a second, the third is stored', async () => {
  let [stored, freeAt] = [undefined, 0];
  const { call } = mockApi({}, async (request) => {
    if (performance.now() < freeAt) return reply(429, { 'retry-after': '1' });
    freeAt = performance.now() + 1000;
    stored = request.headers.get('version');
    return reply();
  });
  for (const version of [1, 2, 3]) {
    call('/doc', { method: 'POST', headers: { version }, throttle: { latest: 'draft' } });
    await advance(700);
  }
  await finish();
  expect(stored).toBe('3');
});

test('a new call takes the place of a waiting one of its name and lane alone', async () => {
  const { call, sent } = open({ concurrency: 1 });
  const named = (url, latest) => call(url, { throttle: { latest } });
  call('/first');
  named('/old', 'a');
  named('/other', 'b');
  named('https://other.test/far', 'a');
  named('/new', 'a');
  await finish();
  expect(sent.map(({ path }) => path)).toEqual(['/first', '/far', '/new', '/other']);
});

test.each([
  ['a 429', 429, 50, '2 at 2100'],
  ['a 429', 429, 150, '2 at 2100'],
  ['a 500', 500, 50, '2 at 600'],
  ['a 500', 500, 150, '2 at 600'],
  ['a 503', 503, 50, '2 at 2100'],
  ['a 503', 503, 150, '2 at 2100'],
])('a write that gets %s (%i) is replaced by one made at %i ms', async (_, status, at, second) => {
  const { send, log } = open({}, { statuses: [status] });
  const results = [send('POST', 1, { throttle: { retryFailures: 2 } })];
  await advance(at);
  results.push(send('POST', 2));
  await finish();
  expect([log(), await textsOf(results)]).toEqual([
    ['1 at 0', second],
    ['2', '2'],
  ]);
});

test('a Retry-After outlasts any number of replacements', async () => {
  const { send, log } = open({}, { statuses: [503] });
  for (const version of [1, 2, 3, 4]) {
    send('POST', version, { throttle: { retryFailures: 2 } });
    await advance(200);
  }
  await finish();
  expect(log()).toEqual(['1 at 0', '4 at 2100']);
});

test.each(['POST', 'PUT'])(
  '%ss of one name never overlap, even at a higher priority or skipping the queue',
  async (method) => {
    const { send, log } = open({}, { takes: 5000 });
    const results = [send(method, 1), send(method, 2, { throttle: { priority: 1, skipQueue: true } })];
    await finish();
    expect([log(), await textsOf(results)]).toEqual([
      ['1 at 0', '2 at 5000'],
      ['1', '2'],
    ]);
  },
);

test('a write waits for an aborted one that may still arrive', async () => {
  const { api, send, log } = open();
  send('POST', 1);
  api.cancel({ inFlight: true });
  send('POST', 2);
  await finish();
  expect(log()).toEqual(['1 at 0', '2 at 10000']);
});

test('a PUT that takes an earlier place still follows the other writes to its URL', async () => {
  const { call, send, log } = open({ concurrency: 1 });
  call('/first', { headers: { version: 'first' } });
  send('PUT', 1);
  send('DELETE', 'delete', { throttle: { latest: undefined } });
  send('PUT', 2);
  await finish();
  expect(log()).toEqual(['first at 0', 'delete at 100', '2 at 200']);
});

test.each([1, undefined])(
  'a read in flight is aborted and gets the newer response, at concurrency %s',
  async (concurrency) => {
    const { send, sent, log } = open({ concurrency });
    const results = [send('GET', 1)];
    await advance(50);
    results.push(send('GET', 2));
    await finish();
    expect(sent.map(({ init }) => init.signal.aborted)).toEqual([true, false]);
    expect([log(), await textsOf(results)]).toEqual([
      ['1 at 0', '2 at 50'],
      ['2', '2'],
    ]);
  },
);

test('a stale result is not shown even if fetch ignores the abort', async () => {
  const { call } = mockApi(
    {},
    (_, index) => reply(200, {}, String(index)),
    (index) => (index ? 100 : 20),
  );
  const results = times(2, () => call('/', { throttle: { latest: 'search' } }));
  await finish();
  expect(await textsOf(results)).toEqual(['1', '1']);
});

test('a read never replaces a write, and follows it', async () => {
  const { send, log } = open();
  for (const [version, method] of ['POST', 'POST', 'GET'].entries()) send(method, version);
  await finish();
  expect(log()).toEqual(['0 at 0', '1 at 100', '2 at 200']);
});

test.each([
  [0, ['left', '1'], ['1 at 0']],
  [1, ['left', 'left'], []],
])('aborting call %i of two leads to %j', async (aborted, texts, requests) => {
  const { api, send, log } = open();
  const controllers = times(2, () => new AbortController());
  api.pause();
  const results = controllers.map(({ signal }, version) => send('PUT', version, { signal }));
  controllers[aborted].abort('left');
  api.resume();
  await finish();
  expect([await textsOf(results), log(), api.status().waiting]).toEqual([texts, requests, 0]);
});

test('replaced calls do not count towards maxQueue', async () => {
  const { call, send } = open({ concurrency: 1, maxQueue: 2 });
  const results = times(6, (version) => send('PUT', version));
  results.push(call('/other', { headers: { version: 'other' } }), call('/more'));
  await finish();
  expect(await textsOf(results)).toEqual(['0', '5', '5', '5', '5', '5', 'other', 'queue-full']);
});

test('beyond maxQueue, the oldest replaced calls give up, and the latest is still sent', async () => {
  const { api, send, log } = open({ maxQueue: 200 });
  api.pause();
  const results = times(500, (version) => send('PUT', version));
  expect(api.status().waiting).toBe(201);
  api.resume();
  await finish();
  expect(log()).toEqual(['499 at 0']);
  expect(await textsOf(results)).toEqual([...times(299, () => 'queue-full'), ...times(201, () => '499')]);
});

test('a page that is left sends the latest keepalive write, and spends no slot on those that it replaced', async () => {
  const { api, send, log } = open({ limits: [{ max: 10, per: 1000 }] });
  const submitted = vi.spyOn(FetchCall.prototype, 'budgets');
  api.pause();
  const results = times(3, (version) => send('POST', version, { keepalive: true }));
  for (const call of new Set(submitted.mock.contexts)) sendNow(call);
  await advance(100);
  expect([log(), await textsOf(results)]).toEqual([['2 at 0'], ['2', '2', '2']]);
  expect(api.snapshot().lanes[0].limits[0].remaining).toBe(9);
});

test('each of 5,000 replaced calls can read the response', async () => {
  const { api, send } = open();
  api.pause();
  const results = times(5000, (version) => send('PUT', version));
  api.resume();
  await finish();
  expect(await textsOf([results.at(-1), results.at(-2), results[0]])).toEqual(Array(3).fill('4999'));
});

test('a poller that outruns the limit keeps no click waiting', async () => {
  const { call, send } = open({ interval: 1000 });
  for (let poll = 0; poll < 100; poll++) {
    send('GET', poll);
    await advance(200);
  }
  const click = call('/click');
  await finish();
  expect(click.at).toBeLessThanOrEqual(22_100);
});

test.each([
  ['GET', undefined, ['0', '1', '2']],
  ['POST', undefined, ['0', '1', '2']],
  ['GET', () => 'ada', ['2', '2', '2']],
  ['POST', () => 'ada', ['0', '2', '2']],
])('on a server, %ss with the key %s get %j', async (method, key, texts) => {
  vi.unstubAllGlobals();
  const { send } = open({ key });
  const results = times(3, (version) => send(method, version));
  await finish();
  expect(await textsOf(results)).toEqual(texts);
});

test('on a server with no key, writes wait for each other and for no read', async () => {
  vi.unstubAllGlobals();
  const { call, starts } = mockApi({}, undefined, (index) => (index ? 100 : 5000));
  for (const [index, method] of ['GET', 'POST', 'POST'].entries())
    call(`/${index}`, { method, throttle: { latest: 'draft' } });
  await finish();
  expect(starts()).toEqual([0, 0, 100]);
});
