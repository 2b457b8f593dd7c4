import { beforeEach, expect, test, vi } from 'vitest';
import {
  advance,
  finish,
  never,
  recordEvents,
  runOnFakeTime,
  stopFakeClock,
  times,
} from '../../limiter/testing/fake-time.js';
import { createThrottledFetch } from '../create-throttled-fetch.js';
import { mockApi, ORIGIN, reply } from '../testing/mock-server.js';

runOnFakeTime();
beforeEach(() => void vi.stubGlobal('document', { defaultView: globalThis }));

/** Answers take 100 ms, and say which request they are for. */
const open = (options, respond = (_, index) => reply(200, {}, `answer ${index}`)) =>
  mockApi({ dedupe: true, ...options }, respond, () => 100);
const textsOf = (results) => Promise.all(results.map(({ value, error }) => value?.text() ?? error.code ?? error));

test('equal reads, waiting or in flight, spend one slot and each get a body', async () => {
  const { api, call, starts } = open({ limits: [{ max: 1, per: 1000 }] });
  const events = recordEvents(api);
  const results = [call('/a'), call('/b'), call('/b'), call('/c')];
  await advance(50);
  results.push(call('/a'));
  const calls = () => api.snapshot().lanes[0].calls;
  expect(calls().map(({ id, mergedWith }) => [id, mergedWith])).toEqual([
    [1, undefined],
    [5, 1],
    [2, undefined],
    [3, 2],
    [4, undefined],
  ]);
  await advance(50);
  expect(calls().map(({ expected }) => expected.until)).toEqual([1100, 1100, 2200]);
  await finish();
  expect(starts()).toEqual([0, 1100, 2200]);
  expect(await textsOf(results)).toEqual(['answer 0', 'answer 1', 'answer 1', 'answer 2', 'answer 0']);
  expect(events.filter(({ type }) => type === 'settle').map(({ status }) => status)).toEqual(Array(5).fill(200));
});

test.each([
  [1, {}, { headers: {}, priority: 'high', throttle: { tag: 'x' } }],
  [1, { headers: { a: '1', b: '2' } }, { headers: { B: '2', a: '1' } }],
  [2, {}, { headers: { authorization: 'b' } }],
  [2, {}, { method: 'HEAD' }],
  [2, {}, { credentials: 'omit' }],
  [2, {}, { cache: 'reload' }],
  [2, {}, { redirect: 'manual' }],
  [2, {}, { throttle: { retries: 0 } }],
  [2, {}, { throttle: { dedupe: false } }],
  [2, { next: { revalidate: 1 } }, { next: { revalidate: 2 } }],
  [2, { method: 'POST' }, { method: 'POST' }],
])('%i requests are sent for %j and %j', async (count, ...inits) => {
  const { call, sent } = open();
  for (const init of inits) call('/', init);
  await finish();
  expect(sent).toHaveLength(count);
});

test('it is off by default, and a call can turn it on', async () => {
  const { call, sent } = open({ dedupe: undefined });
  for (const dedupe of [undefined, undefined, true, true]) call('/', { throttle: { dedupe } });
  await finish();
  expect(sent).toHaveLength(3);
});

test.each([
  [2, undefined],
  [1, () => 'ada'],
])('on a server, %i requests are sent with the key %s', async (count, key) => {
  vi.unstubAllGlobals();
  const { call, sent } = open({ key });
  times(2, () => call());
  await finish();
  expect(sent).toHaveLength(count);
});

test.each([
  ['before', ['GET', 'POST']],
  ['beside', ['POST', 'GET']],
])('a read never joins one that was sent %s a write', async (_, methods) => {
  const { call, sent } = mockApi({ dedupe: true }, undefined, (index) => (methods[index] === 'POST' ? 10 : 100));
  for (const method of methods) call(method === 'POST' ? '/other' : '/', { method });
  await advance(20);
  times(2, () => call());
  await finish();
  expect(sent).toHaveLength(3);
});

test('the request waits at the highest priority, and each caller has its own maxWait', async () => {
  const { call, sent } = open({ concurrency: 1 });
  const results = [call('/a'), call('/b'), call('/c', { throttle: { maxWait: 10 } }), call('/c')];
  results.push(call('/c', { throttle: { priority: 1 } }));
  await finish();
  expect(sent.map(({ path, at }) => `${path} ${at}`)).toEqual(['/a 0', '/c 100', '/b 200']);
  expect(await textsOf(results)).toEqual(['answer 0', 'answer 2', 'max-wait', 'answer 1', 'answer 1']);
});

test('the request keeps its slot when its first caller leaves, and is aborted when all have', async () => {
  const { call, sent, starts } = open({ concurrency: 1 });
  const controllers = times(2, () => new AbortController());
  for (const { signal } of controllers) call('/', { signal });
  call('/next');
  controllers[0].abort();
  await advance(20);
  expect([sent[0].init.signal.aborted, starts()]).toEqual([false, [0]]);
  controllers[1].abort();
  expect([sent[0].init.signal.aborted, starts()]).toEqual([true, [0, 20]]);
});

test('merged calls take one slot of concurrency', async () => {
  const { call, starts } = open({ concurrency: 2 });
  for (const path of ['/a', '/a', '/a', '/b', '/c']) call(path);
  await finish();
  expect(starts()).toEqual([0, 0, 100]);
});

test('after a 429, the callers that are left share one retry, and a newcomer sends its own', async () => {
  const respond = (_, index) => (index ? reply() : reply(429, { 'retry-after': '2' }));
  const { api, call, starts } = open({}, respond);
  const results = [call('/', { throttle: { tag: 'first' } }), call(), call()];
  api.cancel({ tag: 'first', inFlight: true, reason: 'left' });
  api.subscribe(({ type }) => type === 'retry' && results.length === 3 && results.push(call()));
  await finish();
  expect(starts()).toEqual([0, 2100, 2200]);
  expect(await textsOf(results)).toEqual(['left', 'body', 'body', 'body']);
});

test('a network error reaches every caller, and the next call is sent anew', async () => {
  const failure = new TypeError('Failed to fetch');
  const { call, sent } = open({}, () => Promise.reject(failure));
  const results = times(2, () => call());
  await finish();
  call();
  expect([results.map(({ error }) => error), sent.length]).toEqual([[failure, failure], 2]);
});

test("a copy that is unread, cancelled or aborted leaves another's body whole", async () => {
  const chunks = times(100, () => new Uint8Array(65_536));
  const body = () =>
    new ReadableStream({ pull: (out) => (chunks.length > 0 ? out.enqueue(chunks.pop()) : out.close()) });
  const { call } = open({}, () => Object.defineProperty(new Response(body()), 'url', { value: 'https://api.test/' }));
  const controller = new AbortController();
  const [aborted, cancelled, unread, read] = [call('/', { signal: controller.signal }), call(), call(), call()];
  await finish();
  controller.abort('left');
  await cancelled.value.body.cancel();
  await expect(aborted.value.arrayBuffer()).rejects.toBe('left');
  expect([(await read.value.arrayBuffer()).byteLength, read.value.url]).toEqual([6_553_600, 'https://api.test/']);
  expect(unread.value.bodyUsed).toBe(false);
});

test('an event stream is not shared', async () => {
  const { call } = open({}, (_, index) => reply(200, { 'content-type': 'text/event-stream' }, `stream ${index}`));
  const results = times(3, () => call());
  await finish();
  expect(await textsOf(results)).toEqual(['stream 0', 'stream 1', 'stream 2']);
});

/** As a browser's: any status, and a body even with a 204. */
const fromNetwork = (fields, body = 'body') => {
  const dress = (response) => {
    for (const [name, value] of Object.entries(fields)) Object.defineProperty(response, name, { value });
    return Object.assign(response, { clone: () => dress(Response.prototype.clone.call(response)) });
  };
  return dress(new Response(body));
};

test.each([200, 204, 999])('the copies of a %i, and their clones, keep its fields', async (status) => {
  const fields = { status, url: 'https://api.test/moved', redirected: true, type: 'cors' };
  const { call } = open({}, () => fromNetwork(fields));
  const results = times(2, () => call());
  await finish();
  for (const { value, error } of results) {
    expect(error).toBeUndefined();
    for (const { status, url, redirected, type } of [value, value.clone().clone()])
      expect({ status, url, redirected, type }).toEqual(fields);
  }
});

test('the body is cancelled once every caller has aborted, though none has read', async () => {
  const cancel = vi.fn();
  const body = new ReadableStream({ start: (out) => out.enqueue(new Uint8Array(1)), cancel });
  const { call } = open({}, () => new Response(body));
  const controllers = times(2, () => new AbortController());
  for (const { signal } of controllers) call('/', { signal });
  await finish();
  const cancels = [];
  for (const controller of controllers) {
    controller.abort();
    await finish();
    cancels.push(cancel.mock.calls.length);
  }
  expect(cancels).toEqual([0, 1]);
});

test("an aborted copy rejects with its signal's reason where the platform hides a stream's error", async () => {
  const { call } = open();
  const controller = new AbortController();
  const results = [call('/', { signal: controller.signal }), call()];
  await finish();
  controller.abort('left');
  const text = vi.spyOn(Response.prototype, 'text').mockRejectedValue(new TypeError('Failed to fetch'));
  const errors = await Promise.all(results.map(({ value }) => value.text().catch(String)));
  text.mockRestore();
  expect(errors).toEqual(['left', 'TypeError: Failed to fetch']);
});

test('a body that breaks off fails every copy', async () => {
  const { call } = open({}, () => new Response(new ReadableStream({ pull: (out) => out.error('broken') })));
  const results = times(2, () => call());
  await finish();
  expect(await Promise.all(results.map(({ value }) => value.text().catch(String)))).toEqual(['broken', 'broken']);
});

test.each([0, 1])('aborting an event stream aborts its own request, with the last at priority %i', async (last) => {
  const { api, call, sent } = open({}, () => reply(200, { 'content-type': 'text/event-stream' }));
  const controllers = times(2, () => new AbortController());
  api.pause();
  for (const [index, { signal }] of controllers.entries()) call('/', { signal, throttle: { priority: index * last } });
  api.resume();
  await finish();
  controllers[last].abort();
  expect(sent.map(({ init }) => init.signal.aborted)).toEqual([true, false]);
});

test.each([
  [1, true, ['{a}', '{a}']],
  [2, true, ['{a}', '{b}']],
  [2, true, [new Blob(['a']), new Blob(['a'])]],
  [2, undefined, ['{a}', '{a}']],
])('%i POSTs are sent with dedupe %s on the call and the bodies %j', async (count, dedupe, bodies) => {
  const { call, sent } = open();
  for (const body of bodies) call('/graphql', { method: 'POST', body, throttle: { dedupe } });
  await finish();
  expect(sent).toHaveLength(count);
});

test("a dedupe from the instance's throttle makes no POST a read", async () => {
  const { call, sent } = open({ throttle: () => ({ dedupe: true }) });
  times(2, () => call('/cart', { method: 'POST', body: 'one more' }));
  await finish();
  expect(sent).toHaveLength(2);
});

test('after a request that hangs, the polls made once a member has timed out are served', async () => {
  const { call } = open({}, (_, index) => (index ? reply() : never()));
  const results = [];
  for (let poll = 0; poll < 150; poll++) {
    const controller = new AbortController();
    setTimeout(() => controller.abort(), 3000);
    results.push(call('/', { signal: controller.signal }));
    await advance(2000);
  }
  expect(results.map(({ value }) => !!value)).toEqual([false, false, ...Array(148).fill(true)]);
});

test.each([
  [2, 'production', { defaultView: globalThis }],
  [2, undefined, { defaultView: globalThis }],
  [2, 'test', { defaultView: {} }],
  [1, 'test', { defaultView: globalThis }],
])('under Node with a global document, %i requests are sent if NODE_ENV is %s (%#)', async (count, mode, document) => {
  vi.stubGlobal('document', document);
  vi.stubEnv('NODE_ENV', mode);
  const { call, sent } = open();
  times(2, () => call('/profile'));
  vi.unstubAllEnvs();
  await finish();
  expect(sent).toHaveLength(count);
});

test('a caller that nobody joined gets the original response, and can abort its body', async () => {
  const { call, sent } = open();
  const controller = new AbortController();
  const result = call('/', { signal: controller.signal });
  await finish();
  expect(result.value).toBe(sent[0].response);
  controller.abort('left');
  expect(sent[0].init.signal.reason).toBe('left');
});

test.each([
  [3, 0],
  [10, 0],
  [4, 700],
])('%i callers that come %i ms apart share one count of retries', async (count, gap) => {
  const { call, sent } = open({ retries: 2 }, () => reply(429, { 'retry-after': '1' }));
  const results = [];
  while (results.length < count) {
    results.push(call('/a'));
    await advance(gap);
  }
  await finish();
  expect([sent.length, results.map(({ value }) => value.status)]).toEqual([3, times(count, () => 429)]);
});

test('a call with a signal is not kept in memory once its response is dropped', async () => {
  stopFakeClock();
  const api = createThrottledFetch({ dedupe: true, fetch: async () => reply() });
  const held = [];
  for (let index = 0; index < 20; index++) {
    const { signal } = new AbortController();
    held.push(new WeakRef(signal), new WeakRef(await api(`${ORIGIN}/${index}`, { signal })));
  }
  await expect
    .poll(
      () => {
        globalThis.gc();
        return held.filter((each) => each.deref()).length;
      },
      { timeout: 15_000 },
    )
    .toBeLessThan(5);
});
