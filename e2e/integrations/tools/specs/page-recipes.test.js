// @vitest-environment jsdom
import { createElement } from 'react';
import { createRoot } from 'react-dom/client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runRecipe } from '../support/recipes.js';
import { startServer } from '../support/server.js';

test('Search as you type: a slow search is dropped, nobody rejects, and only the last result shows', async () => {
  const server = await startServer(({ path }) => (path.endsWith('=j') ? undefined : { json: path }));
  const edit = (code) => code.replace('`/search', '`https://api.example.com/search');
  const { search } = await runRecipe('Search as you type', { server, edit });
  const show = vi.fn();
  const first = search('j', show);
  await expect.poll(() => server.requests).toHaveLength(1);
  await Promise.all([first, search('ja', show), search('jazz', show)]);
  expect(show.mock.calls).toEqual([['/search?text=jazz']]);
});

test("Autosave: 80 edits make two saves, the last gets past a 502, and another draft's is kept", async () => {
  const server = await startServer(() => (server.requests.length === 2 ? { status: 502 } : {}));
  const { save } = await runRecipe('Autosave', { server });
  await Promise.all([...Array.from({ length: 80 }, (_, edit) => save('a', `${edit + 1}`)), save('b', 'other')]);
  const sent = server.requests.map(({ path, body }) => `${path} ${body}`);
  expect(sent.filter((line) => line.startsWith('/drafts/a'))).toEqual(['/drafts/a 1', '/drafts/a 80', '/drafts/a 80']);
  expect(sent).toContain('/drafts/b other');
});

async function startPolling(server, timeout = '30_000') {
  const edit = (code) => code.replace('2000', '20').replace('30_000', timeout);
  const { api, poll } = await runRecipe('Polling', { edit });
  const [show, onError] = [vi.fn(), vi.fn()];
  const stop = poll(`${server.url}/poll`, show, onError);
  onTestFinished(stop);
  return { api, show, onError, stop };
}

test('Polling: a backlog of polls is one request, and a click goes before it', async () => {
  const server = await startServer();
  const { api, show, onError, stop } = await startPolling(server);
  api.configure({ interval: 200 });
  api.pause();
  await expect.poll(() => api.status().waiting).toBeGreaterThan(10);
  stop();
  const polls = api.status().waiting;
  const click = api(`${server.url}/click`);
  api.resume();
  await click;
  await expect.poll(() => show.mock.calls).toHaveLength(polls);
  expect([server.requests.map(({ path }) => path), onError.mock.calls]).toEqual([['/click', '/poll'], []]);
});

test('Polling: it gets past a request that hangs', async () => {
  const server = await startServer(() => (server.requests.length === 1 ? undefined : { json: 'fresh' }));
  const { show, onError } = await startPolling(server, '500');
  await expect.poll(() => show.mock.lastCall).toEqual(['fresh']);
  expect(onError.mock.calls[0][0].name).toBe('TimeoutError');
});

test('Importing rows: failures are retried and count once, and the button pauses the import alone', async () => {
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
  const { api, importRows, ImportProgress } = await runRecipe('Importing rows', { server });
  const page = document.createElement('main');
  const root = createRoot(page);
  onTestFinished(() => root.unmount());
  root.render(createElement(ImportProgress));
  const label = () => page.querySelector('button')?.textContent;
  await expect.poll(label).toBe('Pause');

  const rows = Array.from({ length: 20 }, (_, id) => ({ id }));
  const failed = importRows(rows);
  page.querySelector('button').click();
  await expect.poll(label).toBe('Resume');
  await expect.poll(() => page.querySelector('progress')).toMatchObject({ value: 15, max: 20 });
  api.resume();
  await api(`${server.url}/me`);
  // Longer than the first backoff can be.
  await new Promise((resolve) => setTimeout(resolve, 1100));
  expect(server.requests).toHaveLength(21);

  page.querySelector('button').click();
  expect(await failed).toEqual([{ id: 3 }]);
  expect([stored.length, new Set(stored).size, keys.size]).toEqual([19, 19, 20]);
  await expect.poll(() => page.firstChild.hidden).toBe(true);
});

test('Search as you type: a search needs no wait beside a bulk load', async () => {
  const server = await startServer();
  const edit = (code) => code.replace('`/search', '`https://api.example.com/search');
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
