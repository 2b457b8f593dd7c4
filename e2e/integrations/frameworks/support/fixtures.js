import { test as base, expect } from '@playwright/test';
import { startApp } from './apps.js';

export { expect };

export const test = base.extend({
  appName: [undefined, { option: true }],
  hasNavigationApi: [true, { option: true }],

  runningApps: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
    async ({}, use) => {
      const apps = new Map();
      await use(apps);
      for (const app of apps.values()) await app.close();
    },
    { scope: 'worker' },
  ],

  app: [
    async ({ runningApps, appName }, use) => {
      if (!runningApps.has(appName)) runningApps.set(appName, await startApp(appName));
      await use(runningApps.get(appName));
    },
    // The first test of an app waits for its build.
    { timeout: 300_000 },
  ],

  /** Loads a page of the app, and waits until it has come to life. */
  open: ({ page, app, hasNavigationApi }, use) =>
    use(async (path) => {
      if (!hasNavigationApi)
        await page.addInitScript(`Object.defineProperty(window, 'navigation', { value: undefined })`);
      await page.goto(app.url + path);
      await page.waitForFunction(() => window.isReady);
    }),
});
