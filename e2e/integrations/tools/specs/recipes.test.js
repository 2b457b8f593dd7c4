import { expect, onTestFinished, test, vi } from 'vitest';
import { runRecipe } from '../support/recipes.js';
import { startServer } from '../support/server.js';

function recordEvents(api, type) {
  const events = [];
  api.subscribe((event) => event.type === type && events.push(event));
  return events;
}

test('The global fetch: calls that match are queued until the undo', async () => {
  const [server, other] = [await startServer(), await startServer()];
  const { api, undo } = await runRecipe('The global fetch', { server });
  onTestFinished(undo);
  const queued = recordEvents(api, 'queue');
  await Promise.all([fetch(`${server.url}/a`), fetch(`${other.url}/b`)]);
  undo();
  await fetch(`${server.url}/c`);
  expect(queued.map(({ call }) => call.url)).toEqual([`${server.url}/a`]);
  expect([server.requests.length, other.requests.length]).toEqual([2, 1]);
});

test('axios: calls are queued with their options, and a ThrottleError is the cause', async () => {
  const server = await startServer();
  const { api, http } = await runRecipe('axios', { server });
  expect(server.requests.map(({ path }) => path)).toEqual(['/album/1']);
  api.pause();
  await expect(http.get('/album/2', { fetchOptions: { throttle: { maxWait: 0 } } })).rejects.toMatchObject({
    cause: { code: 'max-wait' },
  });
});

test('ky: against steady refusals a call makes 6 requests', async () => {
  const server = await startServer(() => ({ status: 429, headers: { 'retry-after': '0.01' } }));
  const { api, http } = await runRecipe('ky');
  api.configure({ penaltyInterval: 5 });
  await expect(http.get(server.url)).rejects.toMatchObject({ response: { status: 429 } });
  expect(server.requests).toHaveLength(6);
});

test.each([
  ['a GET', 3, {}],
  ['a POST', 1, { method: 'POST', json: {} }],
  ['a POST that asks for retries', 3, { method: 'POST', json: {}, throttle: { retryFailures: 2 } }],
])('ky: against steady 502s %s makes %i requests', async (_, count, options) => {
  const server = await startServer(() => ({ status: 502 }));
  const { http } = await runRecipe('ky');
  await expect(http(server.url, options)).rejects.toMatchObject({ response: { status: 502 } });
  expect(server.requests).toHaveLength(count);
});

test('Timeouts: the clock of an attempt starts when it is sent', async () => {
  const server = await startServer(() => {});
  const { api } = await runRecipe('Timeouts');
  const clock = new AbortController();
  const timeout = vi.spyOn(AbortSignal, 'timeout').mockReturnValue(clock.signal);
  onTestFinished(() => timeout.mockRestore());
  api.pause();
  const call = api(server.url);
  expect(timeout).not.toHaveBeenCalled();
  api.resume();
  await expect.poll(() => server.requests).toHaveLength(1);
  clock.abort(new DOMException('Too slow', 'TimeoutError'));
  await expect(call).rejects.toMatchObject({ name: 'TimeoutError' });
});

test("Headers at sending time: a call that waited has the new token and the caller's headers", async () => {
  const server = await startServer();
  vi.stubGlobal('currentToken', () => 'old');
  const { api } = await runRecipe('Headers at sending time');
  api.pause();
  const call = api(server.url, { method: 'POST', headers: { 'x-mine': '1' }, body: 'text' });
  vi.stubGlobal('currentToken', () => 'new');
  api.resume();
  await call;
  expect(server.requests).toMatchObject([{ headers: { authorization: 'Bearer new', 'x-mine': '1' }, body: 'text' }]);
});

test('Other SDKs: openapi-fetch reads and writes, and its refused write is sent again', async () => {
  const server = await startServer(({ body }) =>
    server.requests.length === 2 ? { status: 429, headers: { 'retry-after': '0.01' } } : { json: { body } },
  );
  const { client } = await runRecipe('Other SDKs', { server });
  await client.GET('/albums/{id}', { params: { path: { id: 1 } } });
  const { data } = await client.POST('/albums', { body: { title: 'Blue' } });
  expect(data).toEqual({ body: '{"title":"Blue"}' });
  expect(server.requests.map(({ method, path }) => `${method} ${path}`)).toEqual([
    'GET /albums/1',
    'POST /albums',
    'POST /albums',
  ]);
});

test("Other SDKs: a wrapper gives its calls a priority below the others'", async () => {
  const server = await startServer();
  const { api, inBackground } = await runRecipe('Other SDKs', { index: 1 });
  api.configure({ concurrency: 1 });
  api.pause();
  const calls = [inBackground(`${server.url}/late`), api(`${server.url}/early`)];
  api.resume();
  await Promise.all(calls);
  expect(server.requests.map(({ path }) => path)).toEqual(['/early', '/late']);
});

test('Bounding open streams: two are open at once, and an end, a failure or an abort frees a place', async () => {
  const open = new Map();
  const server = await startServer(({ path }, response) => {
    open.set(path, response);
    response.write(path);
  });
  const { api, readStream } = await runRecipe('Bounding open streams');
  const queued = recordEvents(api, 'queue');
  const chunks = [];
  const stop = new AbortController();
  const reads = Promise.allSettled(
    [0, 1, 2, 3, 4].map((id) =>
      readStream(`${server.url}/${id}`, (chunk) => chunks.push(chunk), id === 2 ? stop.signal : undefined),
    ),
  );
  async function expectOpened(count) {
    await expect.poll(() => chunks).toHaveLength(count);
    expect(queued).toHaveLength(count);
  }
  await expectOpened(2);
  open.get('/0').end();
  await expectOpened(3);
  open.get('/1').destroy();
  await expectOpened(4);
  stop.abort();
  await expectOpened(5);
  open.get('/3').end();
  open.get('/4').end();
  expect((await reads).map(({ status }) => status === 'fulfilled')).toEqual([true, false, false, true, true]);
});

test("Signing out: the old user's calls are never sent, and the next user has a budget of their own", async () => {
  const server = await startServer();
  vi.stubGlobal('currentUserId', () => 'ann');
  const { api, beforeSignOut } = await runRecipe('Signing out');
  await api(`${server.url}/ann`, { throttle: { cost: 50 } });
  const waiting = api(`${server.url}/ann`, { method: 'DELETE' });
  beforeSignOut();
  await expect(waiting).rejects.toMatchObject({ name: 'AbortError' });
  vi.stubGlobal('currentUserId', () => 'bob');
  await api(`${server.url}/bob`, { throttle: { maxWait: 0 } });
  expect(server.requests.map(({ method, path }) => `${method} ${path}`)).toEqual(['GET /ann', 'GET /bob']);
});

test('The global fetch: however often it runs, a refused call makes 6 requests', async () => {
  const server = await startServer(() => ({ status: 429, headers: { 'retry-after': '0.01' } }));
  const retries = [];
  for (let reload = 0; reload < 3; reload++) {
    const { api, undo } = await runRecipe('The global fetch', { server });
    onTestFinished(undo);
    api.configure({ penaltyInterval: 5 });
    retries.push(recordEvents(api, 'retry'));
  }
  expect((await fetch(`${server.url}/a`)).status).toBe(429);
  expect([server.requests.length, retries.map(({ length }) => length)]).toEqual([6, [5, 0, 0]]);
});

/** A server whose token endpoint gives these answers, and then tokens that last an hour. */
async function startTokenServer(...answers) {
  const server = await startServer(({ path }) =>
    path === '/token' ? (answers.shift() ?? { json: { access_token: 'fresh', expires_in: 3600 } }) : {},
  );
  const { api } = await runRecipe('Refreshing a token', { server });
  const log = () => server.requests.map(({ path, headers }) => headers.authorization ?? path);
  return { api, log, read: () => api(`${server.url}/album`) };
}

test.each([
  ['as written', {}],
  ['with a concurrency of 1', { concurrency: 1 }],
  ['with the limit full', { limits: [{ max: 1, per: 50 }], maxTransit: 60_000 }],
])('Refreshing a token %s: waiting calls share one refresh', async (_, options) => {
  const { api, log, read } = await startTokenServer();
  api.configure(options);
  await Promise.all(Array.from({ length: 5 }, read));
  expect(log()).toEqual(['/token', ...Array(5).fill('Bearer fresh')]);
});

test('Refreshing a token: a refused refresh is sent again, and an expired token is replaced', async () => {
  const { api, log, read } = await startTokenServer(
    { status: 429, headers: { 'retry-after': '0.01' } },
    { json: { access_token: 'brief', expires_in: 10 } },
  );
  api.configure({ concurrency: 1, penaltyInterval: 5 });
  await Promise.all([read(), read()]);
  expect(log()).toEqual(['/token', '/token', 'Bearer brief', '/token', 'Bearer fresh']);
});

test('Refreshing a token: after a failed refresh the next call tries again', async () => {
  const { log, read } = await startTokenServer({ status: 500 });
  await expect(read()).rejects.toThrow('No token: status 500');
  await read();
  expect(log()).toEqual(['/token', '/token', 'Bearer fresh']);
});

test("Signing in: a locked name gets its 429 at once, and doesn't keep another user out", async () => {
  const locked = { status: 429, headers: { 'retry-after': '900' } };
  const server = await startServer(({ body }) => (body.includes('locked') ? locked : {}));
  const { signIn } = await runRecipe('Signing in', { server });
  const statuses = [];
  for (const name of ['locked', 'other', 'locked']) statuses.push((await signIn(new URLSearchParams({ name }))).status);
  expect([statuses, server.requests.length]).toEqual([[429, 200, 429], 3]);
});
