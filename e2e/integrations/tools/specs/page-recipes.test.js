// @vitest-environment jsdom
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ENTRIES, runRecipe } from '../support/recipes.js';
import { startServer } from '../support/server.js';

const ALBUM = 'https://api.example.com/album';
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const withHost = (code) => code.replace('`/search', '`https://api.example.com/search');

/**
 * Starts a fake clock, with `answer(index)` behind the global fetch. It gives `{ status, headers, after }`, or nothing
 * for a request that hangs. Returns the requests so far.
 */
function serveOnFakeTime(answer) {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const requests = [];
  vi.stubGlobal('fetch', async (input, init) => {
    const request = { line: `${new URL(input.url).pathname} ${await input.text()}`, at: performance.now() };
    const reply = answer(requests.push(request) - 1);
    const signal = init?.signal ?? input.signal;
    await new Promise((resolve, reject) => {
      if (reply) sleep(reply.after ?? 0).then(resolve);
      signal.addEventListener('abort', () => {
        request.isAborted = true;
        reject(signal.reason);
      });
    });
    return Response.json('body', reply);
  });
  return requests;
}

describe.each(ENTRIES)('%s', (entry) => {
  test('Search as you type: a slow search is dropped, nobody rejects, and only the last result shows', async () => {
    const server = await startServer(({ path }) => (path.endsWith('=j') ? undefined : { json: path }));
    const { search } = await runRecipe('Search as you type', { server, entry, edit: withHost });
    const show = vi.fn();
    const first = search('j', show);
    await expect.poll(() => server.requests).toHaveLength(1);
    await Promise.all([first, search('ja', show), search('jazz', show)]);
    expect(show.mock.calls).toEqual([['/search?text=jazz']]);
  });

  test.each([
    ['is slow', { after: 3000 }, ['1', '80']],
    ['gets a 429', { status: 429, headers: { 'retry-after': '2' }, after: 100 }, ['1', '1', '80']],
    ['hangs', undefined, ['1', '80']],
  ])(
    "Autosave: if the first save %s, the last goes last, none is aborted, and another draft's is kept",
    async (_, first, bodies) => {
      const { save } = await runRecipe('Autosave', { entry });
      const requests = serveOnFakeTime((index) => (index ? {} : first));
      save('a', '1');
      await vi.advanceTimersByTimeAsync(10);
      const saves = Promise.all([
        save('b', 'other'),
        ...Array.from({ length: 79 }, (_, edit) => save('a', `${edit + 2}`)),
      ]);
      await vi.advanceTimersByTimeAsync(first ? 6000 : 11_000);
      const sent = requests.map(({ line }) => line).filter((line) => line.startsWith('/drafts/a'));
      expect(sent).toEqual(bodies.map((body) => `/drafts/a ${body}`));
      expect(await saves).toEqual([true, ...Array(78).fill(false), true]);
      expect(requests.filter(({ isAborted }) => isAborted)).toEqual([]);
    },
  );

  test('Autosave: a save that fails rejects', async () => {
    const { save } = await runRecipe('Autosave', { entry, server: await startServer(() => ({ status: 500 })) });
    await expect(save('a', '1')).rejects.toThrow('Status 500');
  });

  test('Polling: it gets past a request that hangs, and stops with its signal', async () => {
    const { poll } = await runRecipe('Polling', { entry });
    const requests = serveOnFakeTime((index) => (index === 1 ? { after: 100 } : undefined));
    const [show, onError, stop] = [vi.fn(), vi.fn(), new AbortController()];
    const done = poll(ALBUM, { show, onError, signal: stop.signal });
    await vi.advanceTimersByTimeAsync(15_000);
    stop.abort();
    await vi.advanceTimersByTimeAsync(60_000);
    await done;
    expect([show.mock.calls, onError.mock.calls.map(([{ name }]) => name)]).toEqual([[['body']], ['TimeoutError']]);
    expect(requests).toHaveLength(3);
  });

  test.each([
    ['names its wait', { 'retry-after': '60' }],
    ['names none', {}],
  ])('A button with a cooldown: no click is sent later, where the server %s', async (_, headers) => {
    const { resendMail } = await runRecipe('A button with a cooldown', { entry });
    let isCoolingDown = true;
    const requests = serveOnFakeTime((index) => (index && isCoolingDown ? { status: 429, headers } : {}));
    const statuses = [];
    async function click() {
      resendMail().then((status) => statuses.push(status));
      await vi.advanceTimersByTimeAsync(100);
    }
    for (let count = 0; count < 5; count++) await click();
    expect(statuses).toEqual([200, 429, 429, 429, 429]);
    const { length } = requests;
    isCoolingDown = false;
    await vi.advanceTimersByTimeAsync(60_000);
    expect(requests).toHaveLength(length);
    await click();
    expect(statuses.at(-1)).toBe(200);
  });
});

test('Autosave with `latest`: the last of 80 edits gets past a save that hangs and a 502', async () => {
  const edit = (code) =>
    code
      .replace(/api\.cancel.*/, '')
      .replace('tag: id', 'latest: id')
      .replace('interval: 1000', 'interval: 1000, timeout: 10_000, retryFailures: 3');
  const { save } = await runRecipe('Autosave', { edit });
  const requests = serveOnFakeTime((index) => [undefined, { status: 502 }, {}][index]);
  const saves = Promise.all(Array.from({ length: 80 }, (_, edit) => save('a', `${edit + 1}`)));
  await vi.advanceTimersByTimeAsync(30_000);
  expect(requests.map(({ line }) => line)).toEqual(['/drafts/a 1', '/drafts/a 80', '/drafts/a 80']);
  await saves;
});

test('Importing rows: failures are retried and count once, and its tag pauses the import alone', async () => {
  const keys = new Set();
  const stored = [];
  const server = await startServer(({ method, headers, body }, response) => {
    if (method === 'GET') return {};
    const { id } = JSON.parse(body);
    const isFirstTry = !keys.has(headers['idempotency-key']);
    keys.add(headers['idempotency-key']);
    if (id === 3) return { status: 422 };
    if (isFirstTry && id === 4) return void response.destroy();
    if (isFirstTry && id % 5 === 0) return { status: 502 };
    stored.push(id);
    return { status: 201 };
  });
  const { api, importRows } = await runRecipe('Importing rows', { server });
  const job = { tag: 'import' };
  const failed = importRows(Array.from({ length: 20 }, (_, id) => ({ id })));
  api.pause(job);
  await expect.poll(() => api.status(job)).toMatchObject({ done: 15, waiting: 5, running: 0 });
  api.resume();
  await api(`${server.url}/me`);
  // Longer than the first backoff can be.
  await sleep(1100);
  expect(server.requests).toHaveLength(21);

  api.resume(job);
  expect(await failed).toEqual([{ id: 3 }]);
  expect([stored.length, new Set(stored).size, keys.size]).toEqual([19, 19, 20]);
});

test('Search as you type with `reserve`: a search needs no wait beside a bulk load', async () => {
  const server = await startServer();
  const edit = (code) => withHost(code).replace('per: 5000', 'per: 5000, reserve: 10');
  const { api, search } = await runRecipe('Search as you type', { server, edit });
  onTestFinished(() => api.cancel());
  for (let id = 0; id < 200; id++) api(`${server.url}/album/${id}`).catch(() => {});
  await expect.poll(() => api.status().running).toBe(0);
  const show = vi.fn();
  for (const text of ['j', 'ja', 'jazz']) await search(text, show);
  expect(show).toHaveBeenCalledTimes(3);
  // All three went in the first window.
  expect(server.requests.length).toBeLessThanOrEqual(50);
});
