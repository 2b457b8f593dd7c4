import { fileURLToPath } from 'node:url';
import express from 'express';
import { test as base, expect } from '../../support/fixtures.js';
import { startSite } from '../../support/servers/site.js';

export { expect };

const hideNavigationApi = `<script>Object.defineProperty(window, 'navigation', { value: undefined })</script>`;

/** A site whose pages under /app/ hold the probe, and which writes down the calls to /api/. */
export async function startApp(entry = 'index') {
  const site = Object.assign(await startSite(), { arrivals: [], hasNavigationApi: true });
  site.app.get('/probe.js', (_request, response) =>
    response.sendFile('probe.js', { root: fileURLToPath(new URL('.', import.meta.url)) }),
  );
  site.app.get('/app/*rest', (_request, response) =>
    response.send(`<!doctype html><link rel="icon" href="data:,">${site.hasNavigationApi ? '' : hideNavigationApi}
      <script type="importmap">{ "imports": { "throttled-fetch": "/lib/${entry}.js" } }</script>
      <script type="module" src="/probe.js"></script><main></main>`),
  );
  site.app.all('/api/:name', express.text(), ({ params, body }, response) => {
    site.arrivals.push(body ? `${params.name}: ${body}` : params.name);
    response.set('cache-control', 'no-store').end();
  });
  return site;
}

export const test = base.extend({
  hasNavigationApi: [true, { option: true }],

  // Loading a document is much quicker than opening a tab.
  tab: [
    async ({ browser }, use) => {
      const page = await browser.newPage();
      await use(page);
      await page.close();
    },
    { scope: 'worker' },
  ],

  // A server for each test, since the last test's document may still be sending.
  app: async ({ entry, hasNavigationApi }, use) => {
    const app = Object.assign(await startApp(entry), { hasNavigationApi });
    await use(app);
    await app.close();
  },

  /** A fresh document at /app/a with the probe in it. An uncaught error in it fails the test. */
  page: async ({ tab: page, app, hasNavigationApi }, use) => {
    const errors = [];
    const onError = (error) => errors.push(error.message);
    await page.goto(`${app.url}/app/start`);
    await page.evaluate(() => {
      history.replaceState({}, '', '/app/a');
      navigations.length = 0;
    });
    const isAsAsked = (await page.evaluate(() => !!window.navigation)) === hasNavigationApi;
    test.skip(!isAsAsked, 'This browser has no Navigation API');
    page.on('pageerror', onError);
    await use(page);
    page.off('pageerror', onError);
    expect(errors).toEqual([]);
  },
});

/** Left where the last test clicked, the pointer would come onto the next link that is put there. */
export const parkPointer = (page) => page.mouse.move(600, 600);

/** Declares tests twice: with the Navigation API and without it. */
export function withEitherApi(declare) {
  for (const hasNavigationApi of [true, false]) {
    test.describe(hasNavigationApi ? 'Navigation API' : 'History API', () => {
      test.use({ hasNavigationApi });
      declare();
    });
  }
}
