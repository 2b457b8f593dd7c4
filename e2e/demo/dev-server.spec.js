import { createServer } from 'vite';
import { demoIn, expect, test } from '../support/demo-fixtures.js';
import { demoRoot } from '../support/demo-site.js';

// An earlier build has set this to production, under which Vite would serve without its development transforms.
const { NODE_ENV = 'production' } = process.env;
test.beforeAll(() => Object.assign(process.env, { NODE_ENV: 'development' }));
test.afterAll(() => Object.assign(process.env, { NODE_ENV }));

test('the dev server runs the demo, MSW’s worker included', async ({ page }, testInfo) => {
  const server = await createServer({
    root: demoRoot,
    logLevel: 'error',
    // An empty cache, as on a fresh clone.
    cacheDir: testInfo.outputPath('vite'),
    server: { host: '127.0.0.1', port: 0, watch: null },
  });
  try {
    await server.listen();
    const demo = demoIn(page, server.resolvedUrls.local[0]);
    await demo.open('playground');
    await page.getByRole('searchbox', { name: 'Album title' }).fill('velvet tides');
    await expect(demo.region('Search as you type').getByRole('listitem')).toHaveText(['Velvet Tides']);
    await expect(demo.panel).toContainText('1 call');
  } finally {
    await server.close();
  }
});
