// The README's snippets, run as TypeScript in a Vite app. vite.test.js has the panel's, and docs.spec.js their types.
import { expect, test } from 'vitest';
import { openInVite, pageFor } from '../support/browser.js';
import { writeFolder } from '../support/folders.js';
import { codeBlocks } from '../support/recipes.js';

const [replace, , navigate] = codeBlocks('README.md').filter(({ language }) => language === 'ts');

const MAIN = `
  import * as app from './api.ts';
  window.starts = [];
  window.fetch = async () => starts.push(performance.now()) && new Response('album');
  window.app = app;
`;

const open = ({ code }) =>
  openInVite(writeFolder({ 'index.html': pageFor('main.js'), 'main.js': MAIN, 'api.ts': code }));

test('the first keeps to its limit', async () => {
  const { page, errors } = await open(replace);
  const { texts, gap } = await page.evaluate(async () => {
    const texts = await Promise.all(Array.from({ length: 11 }, async (_, id) => (await app.loadAlbum(id)).text()));
    return { texts, gap: starts[10] - starts[0] };
  });
  expect([texts, errors]).toEqual([Array(11).fill('album'), []]);
  expect(gap).toBeGreaterThanOrEqual(1000);
});

test("the third cancels the old page's reads", async () => {
  const { page } = await open(navigate);
  const outcomes = await page.evaluate(() => {
    const load = (id) =>
      app.api(`/album/${id}`).then(
        ({ status }) => status,
        ({ name }) => name,
      );
    const old = [load(1), load(2)];
    history.pushState(null, '', '/next');
    return Promise.all([...old, load(3)]);
  });
  expect(outcomes).toEqual(['AbortError', 'AbortError', 200]);
});
