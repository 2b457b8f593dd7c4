import { test as base } from '@playwright/test';
import { startSite } from '../servers/site.js';

export { expect } from '@playwright/test';

async function serve(use) {
  const site = await startSite();
  await use(site);
  await site.close();
}

export const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
  site: ({}, use) => serve(use),
  /** A second origin. */
  // biome-ignore lint/correctness/noEmptyPattern: as above
  otherSite: ({}, use) => serve(use),
});
