import { albumPaths, expect, pathsOf, test } from '../support/demo-fixtures.js';

const PAGE_SIZE = 16;

const press = (demo, name) => demo.panel.locator('.actions').getByRole('button', { name, exact: true }).click();

/** Opens the scene and pauses its queue, so that the first page is still loading when the test leaves it. */
async function openStalled(demo) {
  await demo.open('navigation');
  await press(demo, 'Pause');
}

async function finish(demo) {
  await press(demo, 'Resume');
  while (!(await demo.panel.textContent()).includes('· 0 waiting')) await press(demo, 'Skip');
  await expect(demo.stat(demo.region('Example app'), 'Loaded')).toHaveText('16/16');
}

test('the old page’s waiting calls never reach the server, and the timeline says so', async ({ demo, page }) => {
  await openStalled(demo);
  await expect(page.getByText("from 'throttled-fetch/lite';")).toBeVisible();
  // A running call would be cancelled too, though it has reached the server.
  await expect(demo.panel).toContainText('0 in flight');
  const since = await demo.now();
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
  const [first] = log.slice(started).sort((a, b) => a.answeredAt - b.answeredAt);
  await demo.expectTime(demo.stat(demo.region('Example app'), 'First album'), [first], since);
});

test('with cancelling off, the old page’s calls all go out, and stay out of the new grid', async ({ demo, page }) => {
  await openStalled(demo);
  await page.getByLabel('Cancel on navigation').uncheck();
  await page.getByRole('link', { name: 'Charts' }).click();
  const resumedAt = await demo.now();
  await press(demo, 'Resume');
  await expect.poll(async () => (await demo.log('app')).some(({ seenAt }) => seenAt > resumedAt)).toBe(true);
  await press(demo, 'Pause');
  await expect(demo.panel).toContainText('0 in flight');
  const app = demo.region('Example app');
  await expect(demo.stat(app, 'Loaded')).toHaveText('0/16');

  await finish(demo);
  expect(pathsOf(await demo.answers('app', 2 * PAGE_SIZE))).toEqual(albumPaths(2 * PAGE_SIZE));
  await expect(demo.stat(app, 'Cancelled')).toHaveText('0');
});
