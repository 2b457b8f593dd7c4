import { albumPaths, expect, pathsOf, test, withStatus } from '../support/demo-fixtures.js';

/** The default, which is the window of the scene's limit. */
const MAX_TRANSIT = 5000;

test('plain fetch ends with holes, and throttledFetch complete, with no 429', async ({ demo, page }) => {
  await demo.open();
  const button = page.getByRole('button', { name: 'Load 120 albums' });
  await expect(page.getByText("from 'throttled-fetch/lite';")).toBeVisible();
  const since = await demo.now();
  await button.click();
  // A second press during the run must send nothing.
  await button.dispatchEvent('click');
  const progress = page.getByRole('progressbar', { name: 'Loading albums' });
  await expect(progress).toHaveJSProperty('max', 120);
  await expect.poll(() => progress.evaluate(({ value }) => value)).toBeGreaterThanOrEqual(50);
  await expect(page.getByRole('status').filter({ hasText: 'Plain fetch' })).toContainText('throttledFetch: Complete', {
    timeout: 45_000,
  });

  await expect(progress).toHaveCount(0);

  const plain = demo.region('Plain fetch');
  const plainLog = await demo.log('plain');
  const rateLimited = withStatus(plainLog, 429).length;
  expect(pathsOf(plainLog)).toEqual(albumPaths(120));
  expect(rateLimited).toBeGreaterThan(0);
  expect(rateLimited).toBeLessThanOrEqual(70);
  await expect(plain.getByTitle('429 Too Many Requests')).toHaveCount(rateLimited);
  await expect(demo.stat(plain, 'Loaded')).toHaveText(`${120 - rateLimited}/120`);
  await expect(demo.stat(plain, 'Got 429')).toHaveText(String(rateLimited));

  const throttled = demo.region('throttledFetch');
  const log = await demo.log('throttled');
  const retried = withStatus(log, 429).length;
  expect(retried).toBeLessThanOrEqual(await demo.lateCalls('throttled', MAX_TRANSIT));
  expect(pathsOf(withStatus(log, 200))).toEqual(albumPaths(120));
  await expect(throttled.locator('.cover')).toHaveCount(120);
  await expect(demo.stat(throttled, 'Got 429')).toHaveText(String(retried));
  expect(Number.parseFloat(await demo.stat(throttled, 'Time').textContent())).toBeGreaterThanOrEqual(10);
  await demo.expectTime(demo.stat(plain, 'Time'), plainLog, since);
  await demo.expectTime(demo.stat(throttled, 'Time'), log, since);
  await expect(demo.stat(throttled, 'Loaded')).toHaveText('120/120');
  await expect(demo.panel).toContainText('120 calls');
});

for (const [scene, count] of [
  ['', 120],
  ['unknown-limit', 60],
]) {
  test(`at 1280×800 the first screen of #/${scene} shows the timeline's axis and first rows`, async ({
    demo,
    page,
  }) => {
    await page.setViewportSize({ width: 1280, height: 800 });
    await demo.open(scene);
    await page.getByRole('button', { name: `Load ${count} albums` }).click();
    await expect(demo.panel).toContainText(`${count} calls`);
    await expect(demo.panel.locator('.axis')).toBeInViewport({ ratio: 1 });

    // The list also draws rows that it has scrolled out of its own view.
    const countRowsOnScreen = (grid) =>
      [...grid.querySelectorAll('[aria-rowindex]')]
        .map((row) => row.getBoundingClientRect())
        .filter(({ top, bottom }) => top >= grid.getBoundingClientRect().top && bottom <= innerHeight).length;
    await expect.poll(() => demo.panel.getByRole('grid').evaluate(countRowsOnScreen)).toBeGreaterThanOrEqual(2);
    expect(await page.evaluate(() => scrollY)).toBe(0);
  });
}
