import { albumPaths, enter, expect, pathsOf, test } from '../../support/demo-fixtures.js';

const PAGE_SIZE = 16;

/** Opens the scene and pauses its queue, so that the first page is still loading however slow the machine is. */
async function openPaused(demo) {
  await demo.open('navigation');
  await demo.panel.getByRole('button', { name: 'Pause' }).click();
}

async function finish(demo) {
  await enter(demo.panel.getByLabel(/^Interval/), 20);
  await demo.panel.getByRole('button', { name: 'Resume' }).click();
  await expect(demo.stat(demo.region('Example app'), 'Loaded')).toHaveText('16/16');
}

test('the old page’s waiting calls never reach the server, and the timeline says so', async ({ demo, page }) => {
  await openPaused(demo);
  await page.getByRole('link', { name: 'Charts' }).click();
  const stat = demo.stat(demo.region('Example app'), 'Cancelled');
  await expect(stat).not.toHaveText('0');
  const cancelled = Number(await stat.textContent());
  await expect(
    demo.panel.getByRole('button', { name: new RegExp(`Navigation to .*charts, ${cancelled} calls cancelled`) }),
  ).toBeVisible();

  await finish(demo);
  const started = PAGE_SIZE - cancelled;
  const log = await demo.answers('app', started + PAGE_SIZE);
  expect(pathsOf(log)).toEqual([...albumPaths(started), ...albumPaths(PAGE_SIZE, PAGE_SIZE + 1)]);
});

test('with cancelling off, the old page’s calls all go out, and stay out of the new grid', async ({ demo, page }) => {
  await openPaused(demo);
  await page.getByLabel('Cancel on navigation').uncheck();
  await page.getByRole('link', { name: 'Charts' }).click();
  await finish(demo);
  expect(pathsOf(await demo.answers('app', 2 * PAGE_SIZE))).toEqual(albumPaths(2 * PAGE_SIZE));
  const app = demo.region('Example app');
  await expect(demo.stat(app, 'Cancelled')).toHaveText('0');
  await expect(app.locator('.tile').first()).toHaveAttribute('title', 'Quiet Lanterns');
});
