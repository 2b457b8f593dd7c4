import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { readRecipe } from '../support/recipes.js';
import { startServer } from '../support/server.js';
import { startWorker } from '../support/workerd.js';

const echoPath = ({ path }) => ({ json: path });
const durableObject = { className: 'Upstream', binding: 'UPSTREAM' };
const recipe = readRecipe('docs/recipes.md', 'Cloudflare Workers').code;
const get = async (worker, path, init) => (await fetch(worker.url + path, init)).json();

test('an instance in a Durable Object keeps all requests inside one limit', async () => {
  const server = await startServer(echoPath);
  const worker = await startWorker(recipe, server, durableObject);
  const paths = ['/0', '/1', '/2', '/3', '/4', '/5'];
  expect(await Promise.all(paths.map((path) => get(worker, path)))).toEqual(paths);
  const arrivals = server.requests.map(({ at }) => at);
  expect(Math.min(...arrivals.slice(2).map((at, index) => at - arrivals[index]))).toBeGreaterThanOrEqual(500);
});

test("it goes on after a waiting call's request has ended", async () => {
  const server = await startServer(echoPath);
  const worker = await startWorker(recipe, server, durableObject);
  await Promise.all([get(worker, '/0'), get(worker, '/1')]);
  await get(worker, '/left', { signal: AbortSignal.timeout(100) }).catch(() => {});
  expect(await Promise.all(['/2', '/3', '/4'].map((path) => get(worker, path)))).toEqual(['/2', '/3', '/4']);
});

test('an instance made in the handler paces its calls, and sends a refused write again', async () => {
  const server = await startServer(({ body }) =>
    server.requests.length === 1 ? { status: 429, headers: { 'retry-after': '0.01' } } : { json: body },
  );
  const worker = await startWorker(
    `import { createThrottledFetch } from 'throttled-fetch';
    export default {
      async fetch({ signal }) {
        const api = createThrottledFetch({ limits: [{ max: 1, per: 100 }], penaltyInterval: 5 });
        const write = async (body) => (await api('https://api.example.com/', { method: 'POST', body, signal })).json();
        return Response.json(await Promise.all(['a', 'b'].map(write)));
      },
    };`,
    server,
  );
  expect(await get(worker, '/')).toEqual(['a', 'b']);
  const [first, second, third] = server.requests.map(({ at }) => at);
  expect(Math.min(second - first, third - second)).toBeGreaterThanOrEqual(100);
});

/** A worker that makes one call, and answers with its status or its error's message. */
const calling = (options, args) => `
  import { createThrottledFetch } from 'throttled-fetch';
  const url = 'https://api.example.com/';
  export default {
    fetch: (incoming) =>
      createThrottledFetch(${options})(${args}).then(({ status }) => status, ({ message }) => message).then(Response.json),
  };`;

test.each([
  ['a DELETE', `url, { method: 'DELETE' }`, ''],
  ['a Request', `new Request(url, { method: 'POST', body: 'text', cache: 'no-store' })`, 'text'],
  ['the incoming request', 'new Request(url, incoming)', 'incoming'],
])('%s is sent again after a 429', async (_, args, body) => {
  const server = await startServer(() => (server.requests.length === 1 ? { status: 429 } : {}));
  const worker = await startWorker(calling('{ penaltyInterval: 5 }', args), server);
  expect(await get(worker, '/', { method: 'POST', body: 'incoming' })).toBe(200);
  expect(server.requests.map((request) => request.body)).toEqual([body, body]);
});

test('a stream that is given as `body` is sent once', async () => {
  const server = await startServer(() => ({ status: 429 }));
  const worker = await startWorker(calling('', `url, { method: 'POST', body: incoming.body }`), server);
  expect([await get(worker, '/', { method: 'POST', body: 'incoming' }), server.requests.length]).toEqual([429, 1]);
});

test('retryFailures retries a lost connection', async () => {
  const server = await startServer((_, response) => (server.requests.length === 1 ? void response.destroy() : {}));
  const worker = await startWorker(calling('{ retryFailures: 1 }', 'url'), server);
  expect([await get(worker, '/'), server.requests.length]).toEqual([200, 2]);
});

test("retryFailures does not retry an error from the app's own fetch", async () => {
  const server = await startServer();
  const options = `{ retryFailures: 1, fetch: (request) => fetch(request).then(() => { throw new Error('A bug'); }) }`;
  const worker = await startWorker(calling(options, 'url'), server);
  expect([await get(worker, '/'), server.requests.length]).toEqual(['A bug', 1]);
});

const atModuleLevel = (interval) => `
  import { createThrottledFetch } from 'throttled-fetch';
  const api = createThrottledFetch({ interval: ${interval} });
  export default {
    async fetch(request) {
      const { pathname } = new URL(request.url);
      if (pathname !== '/leave') return api('https://api.example.com' + pathname);
      await api('https://api.example.com/first');
      api('https://api.example.com/left');
      return Response.json('left');
    },
  };`;

test('at module level, a later request wakes a lane whose timer ended with its request', async () => {
  const server = await startServer(echoPath);
  const worker = await startWorker(atModuleLevel(300), server);
  await get(worker, '/leave');
  await sleep(500);
  expect(await get(worker, '/later')).toBe('/later');
  expect(server.requests.map(({ path }) => path)).toEqual(['/first', '/left', '/later']);
});

// The README states this limit. If a runtime lifts it, this fails and the README can change.
test("at module level, a request whose call waits behind another request's is ended as hung", async () => {
  const worker = await startWorker(atModuleLevel(60_000), await startServer());
  await get(worker, '/leave');
  expect((await fetch(worker.url)).status).toBe(500);
  await expect.poll(() => worker.log).toContain('had hung');
});
