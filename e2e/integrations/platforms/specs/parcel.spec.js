// package.json holds @lezer/lr at 1.4.13, since with 1.4.14 Parcel 2.16 fails on any project: "Undefined dialect json".
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import express from 'express';
import { expect } from '../../../support/fixtures.js';
import { run } from '../../../support/run.js';
import { addCountingApi, BUSY_TRANSIT } from '../../../support/servers/counting-api.js';
import { launchOptions } from '../../../support/setup/programs.js';
import { ENTRIES, installed, test } from '../support/packed.js';

test('Parcel with no settings finds every entry, and its page throttles', async ({ app, site }) => {
  const api = addCountingApi(site, { max: 2, per: 200 });
  await app.write('index.html', '<!doctype html><script type="module" src="page.js"></script>');
  await app.write(
    'page.js',
    `${ENTRIES.map((entry, index) => `import * as entry${index} from '${entry}'; console.log(entry${index});`).join('\n')}
    import { createThrottledFetch } from 'throttled-fetch';
    import { mountDevtools } from 'throttled-fetch/devtools';
    import { tabStore } from 'throttled-fetch/tabs';
    const api = createThrottledFetch({ limits: [{ max: 2, per: 200 }], maxTransit: ${BUSY_TRANSIT}, retries: 0, store: tabStore() });
    mountDevtools(api, { open: true });
    for (const id of [1, 2, 3, 4]) api('/api/album-' + id);`,
  );
  const flags = ['--no-autoinstall', '--no-cache', '--no-content-hash', '--public-url', './'];
  await run(app.folder, installed('.bin/parcel'), 'build', 'index.html', ...flags);

  const dist = join(app.folder, 'dist');
  const [script] = (await readFile(join(dist, 'index.html'), 'utf8')).match(/[\w.-]+\.js/);
  const { sources } = JSON.parse(await readFile(join(dist, `${script}.map`), 'utf8'));
  // A second copy would not know the first one's instances and errors.
  expect(sources.filter((path) => path.includes('dist/cjs'))).toEqual([]);

  site.app.use('/app', express.static(dist));
  const browser = await chromium.launch(launchOptions('chromium'));
  try {
    const page = await browser.newPage();
    await page.goto(`${site.url}/app/`);
    await expect(page.getByText('/api/album-4')).toBeVisible();
    await expect.poll(() => [api.accepted.length, api.refused]).toEqual([4, 0]);
  } finally {
    await browser.close();
  }
});
