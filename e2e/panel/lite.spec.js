import { expect, expectAccessible, stopClock, test } from './support.js';

test.beforeEach(({ page, panel: _ }) => page.evaluate(async () => (window.lite = await import('/lib/lite/index.js'))));

test('shows and steers a lite instance, and hides what it lacks', async ({ page, site, panel }) => {
  await page.evaluate(async () => {
    window.api = lite.createThrottledFetch({ interval: 600_000, retries: 0 });
    mountDevtools(api, { open: true });
    await get('/a');
    for (const path of ['/b?status=429', '/c', '/d']) get(path);
  });
  await panel.show('Queue');
  await expect(panel.rows.locator('.why')).toHaveText(['Interval', 'Interval', 'Interval']);
  await expect(panel.row('/c')).toContainText(new URL(site.url).origin);
  await expect(panel.root.getByRole('tab')).toHaveText(['Timeline', 'Queue3', 'Budget']);
  await expect(panel.root.getByLabel('Interval')).toHaveCount(0);
  await expect(panel.root).not.toContainText(/Try a limit|Starts|unknown/);
  await expectAccessible(page, panel);

  await panel.button('Penalty').click();
  await expect(panel.rows.locator('.why').first()).toHaveText('Penalty');
  await panel.button('Skip').click();
  await panel.button('Cancel all').click();
  await expect
    .poll(panel.outcomes)
    .toEqual({ '/a': 200, '/b?status=429': 429, '/c': 'AbortError', '/d': 'AbortError' });

  await panel.show('Timeline');
  await panel.row('/b').locator('.path').click();
  await expect(panel.fact('Lane')).toHaveText(new URL(site.url).origin);
  // It reports no headers, which doesn't mean that the server sent none.
  await expect(panel.details).not.toContainText('What the server said');
});

test('beside a lite instance, the interval field is the full one’s', async ({ page, panel }) => {
  await stopClock(page);
  await page.evaluate(() => {
    window.both = [lite.createThrottledFetch({ interval: 100 }), createThrottledFetch({ interval: 200 })];
    mountDevtools(both, { open: true });
  });
  const interval = panel.root.getByLabel('Interval');
  await expect(interval).toHaveValue('200');
  await interval.press('ControlOrMeta+a');
  await page.keyboard.type('300');
  await interval.press('Enter');
  expect(await page.evaluate(() => both.map((api) => api.snapshot().interval))).toEqual([100, 300]);
});
