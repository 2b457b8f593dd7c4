import { har as validateHar } from 'har-validator';
import { expect, expectAccessible, stopClock, test } from './support.js';

test('shows merged calls as such, and counts their request once', async ({ page, panel }) => {
  await stopClock(page);
  await page.evaluate(() => {
    const fetch = () => new Promise((resolve) => setTimeout(() => resolve(new Response()), 400));
    window.api = createThrottledFetch({ dedupe: true, interval: 1000, limits: [{ max: 10, per: 60_000 }], fetch });
    mountDevtools(api, { open: true });
    get('/me');
    setTimeout(() => ['/me', '/albums', '/albums', '/albums'].map((path) => get(path)), 200);
  });
  await page.clock.runFor(600);
  await panel.show('Queue');
  await page.clock.runFor(300);
  await expect(panel.rows.locator('.name')).toHaveText([/albums$/, /albums merged$/, /albums merged$/]);

  await panel.show('Timeline');
  await page.clock.runFor(1500);
  await expect(panel.rows.locator('.name')).toHaveText([/me$/, /me merged$/, /albums$/, /merged$/, /merged$/]);
  await expect(panel.rows.locator('.flight.merged')).toHaveCount(3);
  await expect(panel.root.locator('.strip')).toContainText('min gap 1 s');
  await expect(panel.root.locator('.ticks path')).toHaveAttribute('d', /^(M[^M]+){2}$/);
  await panel.rows.nth(2).click();
  await expect(panel.fact('Id')).toHaveText('#3');
  await expect(panel.fact('Shared with')).toHaveText('2 other calls');
  await panel.rows.nth(3).click();
  await expect(panel.fact('Merged with')).toContainText('Call #3.');

  const { log } = await validateHar(JSON.parse((await panel.exportHar()).text));
  expect(log._throttle.version).toBe(1);
  expect(log.entries.map(({ _throttle }) => _throttle.mergedWith)).toEqual([undefined, 1, undefined, 3, 3]);
  await page.clock.resume();
  await expectAccessible(page, panel);
  await panel.show('Budget');
  await expect(panel.root.locator('.gauge')).toContainText('8 of 10');
});

test('says that calls wait for the connection', async ({ page, panel, browserName }) => {
  test.skip(browserName !== 'chromium', 'Only Chromium is taken offline');
  await page.evaluate(() => {
    window.api = createThrottledFetch();
    mountDevtools(api, { open: true });
    api.pause();
    get('/a');
    get('/b');
  });
  await page.context().setOffline(true);
  await page.waitForFunction(() => !navigator.onLine);
  await panel.button('Resume').click();
  await panel.show('Queue');
  await expect(panel.rows.locator('.why')).toHaveText(['Offline', 'Offline']);
  await expect(panel.rows.locator('.starts')).toHaveText(['when online', 'when online']);
  await expect(panel.root.locator('.notice')).toContainText('The browser is offline.');

  await page.context().setOffline(false);
  await expect.poll(panel.outcomes).toEqual({ '/a': 200, '/b': 200 });
  await expect(panel.root.locator('.notice')).toHaveCount(0);
  await panel.show('Timeline');
  await panel.rows.last().click();
  await expect(panel.details.locator('.share.offline')).toContainText('Offline');
});
