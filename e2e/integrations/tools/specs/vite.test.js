import { spawnSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, createServer } from 'vite';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openInVite, pageFor } from '../support/browser.js';
import { tools, writeFolder } from '../support/folders.js';
import { codeBlocks, readRecipe } from '../support/recipes.js';

const CALLS = 100;

/** It takes hot updates, as a framework's components do. Its first calls end at once, as if answered from a cache. */
const VIEW = `
  import { api } from './api.js';
  window.api = api;
  window.fetch = async () => new Response();
  window.firstCalls ??= Promise.all(Array.from({ length: ${CALLS} }, (_, id) => api('/album/' + id)));
  if (import.meta.hot) import.meta.hot.accept(() => (window.updates = (window.updates ?? 0) + 1));
`;

const writeApp = (api) =>
  writeFolder({ 'index.html': pageFor('main.js'), 'main.js': "import './view.js';", 'view.js': VIEW, 'api.js': api });

async function builtFiles(api) {
  vi.stubEnv('NODE_ENV', 'production');
  const root = writeApp(api);
  const { output } = await build({ root, configFile: false, logLevel: 'error', build: { write: false } });
  return output.map(({ code, source }) => code ?? source);
}

describe.each([
  ['docs/panel.md', readRecipe('docs/panel.md', 'In development only').code],
  ['README.md', codeBlocks('README.md').find(({ code }) => code.includes('mountDevtools')).code],
])('the panel, mounted as in %s', (_, recipe) => {
  test('shows the calls that the app makes as it starts', async () => {
    const { page, errors } = await openInVite(writeApp(recipe));
    await page.evaluate(() => window.firstCalls);
    const panel = page.locator('throttled-fetch-devtools');
    await panel.getByRole('button').click();
    await expect.poll(() => panel.getByRole('grid').getAttribute('aria-rowcount')).toBe(String(CALLS));
    expect(errors).toEqual([]);
  });

  test('is there once after hot reloads, and shows the new instance', async () => {
    const root = writeApp(recipe);
    const { page, errors } = await openInVite(root);
    const panels = page.locator('throttled-fetch-devtools');
    await page.evaluate(() => Object.assign(window, { firstApi: window.api }));

    for (const [index, file] of ['api.js', 'view.js', 'api.js'].entries()) {
      appendFileSync(join(root, file), '// edited\n');
      await expect.poll(() => page.evaluate(() => window.updates)).toBe(index + 1);
      expect(await panels.count()).toBe(1);
    }
    expect(await page.evaluate(() => window.firstApi && window.firstApi !== window.api)).toBe(true);
    await page.evaluate(() => {
      window.api.pause();
      window.api('/album/1');
    });
    await panels.getByRole('button', { name: /1 waiting/ }).waitFor();
    expect(errors).toEqual([]);
  });

  test('loads under server rendering', async () => {
    vi.stubEnv('NODE_ENV', 'development');
    const root = writeApp(`${recipe}\nexport const isDev = import.meta.env.DEV;`);
    const server = { middlewareMode: true, ws: false };
    const vite = await createServer({ root, configFile: false, logLevel: 'error', server });
    onTestFinished(() => vite.close());
    const { api, isDev } = await vite.ssrLoadModule('/api.js');
    expect([isDev, api.snapshot().waiting]).toEqual([true, 0]);
  });

  test("does not mount in an app's tests", { timeout: 120_000 }, () => {
    const spec = `import './api.ts';
      test('no panel', () => expect(document.querySelector('throttled-fetch-devtools')).toBe(null));`;
    const cwd = writeFolder({ 'api.ts': recipe, 'api.test.js': spec, 'vitest.config.js': 'export default {};' });
    const args = [join(tools, 'node_modules/vitest/vitest.mjs'), 'run', '--globals', '--environment=jsdom'];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
    expect(status, stdout + stderr).toBe(0);
  });

  test('leaves nothing in a production build', async () => {
    const withoutPanel = recipe.replace(/^import .*\/devtools';$/m, '').replace(/^if [\s\S]*/m, '');
    expect(withoutPanel).not.toMatch(/devtools/i);
    expect(await builtFiles(recipe)).toEqual(await builtFiles(withoutPanel));
    const unguarded = recipe.replace(/^if [\s\S]*/m, 'mountDevtools(api);');
    expect(String(await builtFiles(unguarded))).toContain('throttled-fetch-devtools');
  });
});
