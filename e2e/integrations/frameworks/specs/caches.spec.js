import { expect, test } from '../support/fixtures.js';

test.use({ appName: 'caches' });

const CACHES = [
  // It drops a query that nothing shows, and asks anew for one that the next page shows too.
  { title: 'TanStack Query', path: '/', sent: ['album', 'shared', 'layout'] },
  { title: 'SWR', path: '/?swr', sent: ['album', 'layout', 'old-1', 'old-2', 'shared'] },
];

for (const { title, path, sent } of CACHES) {
  test.describe(title, () => {
    test.beforeEach(async ({ page, open }) => {
      await open(path);
      await page.waitForFunction(() => waiting().length === 4);
      await page.getByRole('link').click();
      await page.waitForFunction(() => waiting().includes('album'));
    });

    test("the new page goes first, and the layout's and the shared query load with no error", async ({ page }) => {
      expect(await page.evaluate(() => drain())).toEqual(sent);
      await expect(page.getByRole('listitem')).toHaveText(['layout', 'album', 'shared']);
      expect(await page.evaluate(() => errorsShown)).toEqual([]);
    });

    test('going straight back shows no error either', async ({ page }) => {
      await page.evaluate(() => history.back());
      await expect(page.getByRole('listitem')).toHaveCount(4);
      await page.evaluate(() => api.resume());
      await expect(page.getByRole('listitem')).toHaveText(['layout', 'old-1', 'old-2', 'shared']);
      expect(await page.evaluate(() => errorsShown)).toEqual([]);
    });
  });
}
