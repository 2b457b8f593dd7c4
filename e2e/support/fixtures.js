import { test as playwright } from '@playwright/test';
import { webkitFixtures } from '../webkit/driver.js';
import { startSite } from './servers/site.js';

export { expect } from '@playwright/test';

const base = process.env.USE_WEBKIT ? playwright.extend(webkitFixtures) : playwright;

export const LITE = 'lite/index';

async function serve(use) {
  const site = await startSite();
  await use(site);
  await site.close();
}

export const test = base.extend({
  /** The entry under test, by its path in the build. The projects named `…-lite` set it. */
  entry: ['index', { option: true, scope: 'worker' }],
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
  site: ({}, use) => serve(use),
  /** A second origin. */
  // biome-ignore lint/correctness/noEmptyPattern: as above
  otherSite: ({}, use) => serve(use),
});
