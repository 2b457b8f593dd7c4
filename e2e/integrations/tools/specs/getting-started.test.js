// The page's files, run in a Vite app on each entry.
import { expect, test } from 'vitest';
import { openInVite, pageFor } from '../support/browser.js';
import { writeFolder } from '../support/folders.js';
import { codeBlocks } from '../support/recipes.js';

const MAIN = `
  import { api } from './api.js';
  import './navigation.js';
  window.fetch = async () => new Response();
  window.api = api;
`;

test.each(['throttled-fetch/lite', 'throttled-fetch'])("with %s, the old page's queued reads end", async (entry) => {
  const [api, navigation] = codeBlocks('docs/getting-started.md').map(({ code }) =>
    code.replace('throttled-fetch/lite', entry),
  );
  const files = { 'index.html': pageFor('main.js'), 'main.js': MAIN, 'api.js': api, 'navigation.js': navigation };
  const { page, errors } = await openInVite(writeFolder(files));
  const outcomes = await page.evaluate(async () => {
    const calls = Array.from({ length: 52 }, (_, id) => api(`/album/${id}`).catch((error) => error));
    await Promise.all(calls.slice(0, 50));
    history.pushState(null, '', '/next');
    return (await Promise.all(calls)).map(({ status, name }) => status ?? name);
  });
  expect([outcomes, errors]).toEqual([[...Array(50).fill(200), 'AbortError', 'AbortError'], []]);
});
