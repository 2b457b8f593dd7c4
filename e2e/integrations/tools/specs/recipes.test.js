import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { writeFolder } from '../support/folders.js';
import { ENTRIES, readRecipe, runRecipe } from '../support/recipes.js';
import { startServer } from '../support/server.js';
import { startWorker } from '../support/workerd.js';

/** An `edit` that adds options to a recipe's instance, as lite has no `configure`. */
const withOptions = (options) => (code) =>
  code.replace(
    /createThrottledFetch\((?:\)|\{)/,
    (start) => `createThrottledFetch({ ...${JSON.stringify(options)}, ${start.endsWith(')') ? '})' : ''}`,
  );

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

test.each(ENTRIES)(
  'axios with %s: calls are queued with their options, and a ThrottleError is the cause',
  async (entry) => {
    const server = await startServer(({ path }) =>
      path === '/album/1' ? {} : { status: 429, headers: { 'retry-after': '900' } },
    );
    const { api, http } = await runRecipe('axios', { server, entry });
    expect(server.requests.map(({ path }) => path)).toEqual(['/album/1']);
    const queued = recordEvents(api, 'queue');
    await expect(http.get('/album/2', { fetchOptions: { throttle: { tag: 'mine' } } })).rejects.toMatchObject({
      status: 429,
    });
    await expect(http.get('/album/2')).rejects.toMatchObject({ cause: { code: 'server-hold' } });
    expect(queued[0].call.tag).toBe('mine');
  },
);

test.each(ENTRIES)('TanStack Query with %s: it retries a 500, but no 429 and no ThrottleError', async (entry) => {
  const replies = {
    '/busy': { status: 429, headers: { 'retry-after': '0.01' } },
    '/shut': { status: 429, headers: { 'retry-after': '900' } },
  };
  const server = await startServer(({ path }) => replies[path] ?? { status: 500 });
  const block = (index) => readRecipe('docs/recipes.md', 'TanStack Query and SWR', index).code;
  const folder = writeFolder({
    'api.js': `import { createThrottledFetch } from '${entry}'; export const api = createThrottledFetch({ penaltyInterval: 5 });`,
    'get-json.js': block(0),
    // The hook only hands its options to the client, and the frameworks' tests run it.
    'query.js': block(1).replace(
      /^import.*/,
      "import { QueryClient } from '@tanstack/query-core'; const useQuery = (options) => client.fetchQuery({ ...options, retryDelay: 0 });",
    ),
  });
  const queued = recordEvents((await import(join(folder, 'api.js'))).api, 'queue');
  const { useJson: load } = await import(join(folder, 'query.js'));
  const outcomes = [];
  for (const path of ['/broken', '/busy', '/shut', '/shut']) {
    const error = await load(server.url + path).catch((error) => error);
    outcomes.push([error.code ?? error.message, queued.splice(0).length]);
  }
  expect(outcomes).toEqual([
    ['Status 500', 4],
    ['Status 429', 1],
    ['Status 429', 1],
    ['server-hold', 1],
  ]);
});

test.each(ENTRIES)('ky with %s: against steady refusals a call makes 6 requests', async (entry) => {
  const server = await startServer(() => ({ status: 429, headers: { 'retry-after': '0.01' } }));
  const { http } = await runRecipe('ky', { entry, edit: withOptions({ penaltyInterval: 5 }) });
  await expect(http.get(server.url)).rejects.toMatchObject({ response: { status: 429 } });
  expect(server.requests).toHaveLength(6);
});

test.each([
  ['a GET', 3, {}],
  ['a POST', 1, { method: 'POST', json: {} }],
  ['a POST that asks for retries', 3, { method: 'POST', json: {}, throttle: { retryFailures: 2 } }],
])('ky with `retryFailures`: against steady 502s %s makes %i requests', async (_, count, options) => {
  const server = await startServer(() => ({ status: 502 }));
  const { http } = await runRecipe('ky', { edit: withOptions({ retryFailures: 2 }) });
  await expect(http(server.url, options)).rejects.toMatchObject({ response: { status: 502 } });
  expect(server.requests).toHaveLength(count);
});

test.each(ENTRIES)('Timeouts with %s: the clock of an attempt starts when it is sent', async (entry) => {
  const server = await startServer(() => {});
  const { api } = await runRecipe('Timeouts', { entry, edit: (code) => code.replace('10_000', '50') });
  api.penalty(200);
  const madeAt = performance.now();
  await expect(api(server.url)).rejects.toMatchObject({ name: 'TimeoutError' });
  expect(performance.now() - madeAt).toBeGreaterThan(240);
});

test.each(ENTRIES)(
  "Refreshing a token with %s: a call that waited has the token and the caller's headers",
  async (entry) => {
    const { api, server } = await startTokenServer({ entry });
    api.pause();
    const call = api(server.url, { method: 'POST', headers: { 'x-mine': '1' }, body: 'text' });
    api.resume();
    await call;
    expect(server.requests[1]).toMatchObject({
      headers: { authorization: 'Bearer fresh', 'x-mine': '1' },
      body: 'text',
    });
  },
);

test.each(ENTRIES)(
  'Other SDKs with %s: openapi-fetch reads and writes, and its refused write is sent again',
  async (entry) => {
    const server = await startServer(({ body }) =>
      server.requests.length === 2 ? { status: 429, headers: { 'retry-after': '0.01' } } : { json: { body } },
    );
    const { client } = await runRecipe('Other SDKs', { server, entry });
    await client.GET('/albums/{id}', { params: { path: { id: 1 } } });
    const { data } = await client.POST('/albums', { body: { title: 'Blue' } });
    expect(data).toEqual({ body: '{"title":"Blue"}' });
    expect(server.requests.map(({ method, path }) => `${method} ${path}`)).toEqual([
      'GET /albums/1',
      'POST /albums',
      'POST /albums',
    ]);
  },
);

test.each(ENTRIES)("Other SDKs with %s: a wrapper gives its calls a priority below the others'", async (entry) => {
  const server = await startServer();
  const { api } = await runRecipe('Other SDKs', { entry, edit: withOptions({ concurrency: 1 }) });
  const inBackground = (input, init) => api(input, { ...init, throttle: { priority: -1 } });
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

test.each(ENTRIES)("Signing out with %s: the old user's calls end, whether they run or wait", async (entry) => {
  const server = await startServer(({ path }) => (path === '/bob' ? {} : undefined));
  const api = (await import(entry)).createThrottledFetch({ concurrency: 1 });
  const calls = Promise.allSettled([api(`${server.url}/ann`), api(`${server.url}/ann`, { method: 'DELETE' })]);
  await expect.poll(() => server.requests).toHaveLength(1);
  api.cancel({ inFlight: true });
  expect((await calls).map(({ reason }) => reason.name)).toEqual(['AbortError', 'AbortError']);
  await api(`${server.url}/bob`);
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
async function startTokenServer({ entry, options = {} }, ...answers) {
  const server = await startServer(({ path }) =>
    path === '/token' ? (answers.shift() ?? { json: { access_token: 'fresh', expires_in: 3600 } }) : {},
  );
  const { api } = await runRecipe('Refreshing a token', { server, entry, edit: withOptions(options) });
  const log = () => server.requests.map(({ path, headers }) => headers.authorization ?? path);
  return { api, server, log, read: () => api(`${server.url}/album`) };
}

describe.each(ENTRIES)('%s', (entry) => {
  test.each([
    ['as written', {}],
    ['with a concurrency of 1', { concurrency: 1 }],
    ['with the limit full', { limits: [{ max: 1, per: 50 }] }],
  ])('Refreshing a token %s: waiting calls share one refresh', async (_, options) => {
    const { log, read } = await startTokenServer({ entry, options });
    await Promise.all(Array.from({ length: 5 }, read));
    expect(log()).toEqual(['/token', ...Array(5).fill('Bearer fresh')]);
  });

  test('Refreshing a token: a refused refresh is sent again, and an expired token is replaced', async () => {
    const { log, read } = await startTokenServer(
      { entry, options: { concurrency: 1 } },
      { status: 429, headers: { 'retry-after': '0.01' } },
      { json: { access_token: 'brief', expires_in: 10 } },
    );
    await Promise.all([read(), read()]);
    expect(log()).toEqual(['/token', '/token', 'Bearer brief', '/token', 'Bearer fresh']);
  });

  test('Refreshing a token: after a failed refresh the next call tries again', async () => {
    const { log, read } = await startTokenServer({ entry }, { status: 500 });
    await expect(read()).rejects.toThrow('Status 500');
    await read();
    expect(log()).toEqual(['/token', '/token', 'Bearer fresh']);
  });
});

test("Signing in: a locked name gets its 429 at once, and doesn't keep another user out", async () => {
  const locked = { status: 429, headers: { 'retry-after': '900' } };
  const server = await startServer(({ body }) => (body.includes('locked') ? locked : {}));
  const { signIn } = await runRecipe('Signing in', { server });
  const statuses = [];
  for (const name of ['locked', 'other', 'locked']) statuses.push((await signIn(new URLSearchParams({ name }))).status);
  expect([statuses, server.requests.length]).toEqual([[429, 200, 429], 3]);
});

// workerd.test.js runs it as written, with lite.
test('Cloudflare Workers with the full entry: calls that wait in the Durable Object are served', async () => {
  const code = readRecipe('docs/recipes.md', 'Cloudflare Workers').code.replace(...ENTRIES);
  const server = await startServer(({ path }) => ({ json: path }));
  const worker = await startWorker(code, server, { className: 'Upstream', binding: 'UPSTREAM' });
  const paths = ['/0', '/1', '/2', '/3'];
  expect(await Promise.all(paths.map(async (path) => (await fetch(worker.url + path)).json()))).toEqual(paths);
  expect(server.requests[2].at - server.requests[0].at).toBeGreaterThanOrEqual(500);
});
