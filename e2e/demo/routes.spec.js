import { albumPaths, expect, pathsOf, test, withStatus } from '../support/demo-fixtures.js';

/** Runs the scene to its end, and returns both servers' logs. */
async function searchAndBrowse(demo, plan) {
  const { page } = demo;
  await demo.open('routes');
  await expect(demo.region('Shelf').locator('.cover')).toHaveCount(8);
  const opening = await demo.log('shop');
  await page.getByRole('radio', { name: plan }).check();
  const since = await demo.now();
  await page.getByRole('button', { name: 'Search and browse' }).click();
  await expect(demo.region('Search').getByRole('status')).toContainText('for “velvet t”', { timeout: 45_000 });
  await expect(demo.region('Shelf').locator('.cover')).toHaveCount(8, { timeout: 45_000 });
  const [albums, searches] = [await demo.log('shop'), await demo.log('index')];
  expect(pathsOf(albums)).toEqual(albumPaths(16));
  const search = demo.region('Search');
  await expect(demo.stat(search, 'Got 429')).toHaveText(String(withStatus(searches, 429).length));
  const lastSearch = searches.filter(({ path }) => path === 'search?q=velvet+t');
  await demo.expectTime(demo.stat(search, 'Took'), lastSearch, since);
  await demo.expectTime(demo.stat(demo.region('Shelf'), 'Took'), albums.slice(opening.length), since);
  return { albums, searches, lastAlbumAt: Math.max(...albums.map(({ seenAt }) => seenAt)) };
}

test('with a limit on search, albums pass the waiting search and nothing gets a 429', async ({ demo }) => {
  const { searches, lastAlbumAt } = await searchAndBrowse(demo, 'A limit on search');
  expect(withStatus(searches, 429)).toEqual([]);
  expect(lastAlbumAt).toBeLessThan(searches.at(-1).seenAt);
  await demo.panel.getByRole('tab', { name: 'Budget' }).click();
  await expect(demo.panel.getByRole('article')).toContainText('/api/*/search');
});

test('with no options, a 429 for search pauses only search', async ({ demo }) => {
  const { searches, lastAlbumAt } = await searchAndBrowse(demo, 'No options');
  expect(withStatus(searches, 429).length).toBeGreaterThan(0);
  expect(lastAlbumAt).toBeLessThan(searches.at(-1).seenAt);
});

test('with one limit for everything, the shelf takes windows', async ({ demo }) => {
  await searchAndBrowse(demo, 'One limit for everything');
  expect(Number.parseFloat(await demo.stat(demo.region('Shelf'), 'Took').textContent())).toBeGreaterThanOrEqual(6);
});

test('a plan that is chosen just after a run starts with a full quota', async ({ demo, page }) => {
  await demo.open('routes');
  await page.getByRole('radio', { name: 'No options' }).check();
  // Calls that the client never saw leave the window as full as any run could.
  await page.evaluate(() => Promise.all(['a', 'b', 'c'].map((query) => fetch(`/api/index/search?q=${query}`))));
  await page.getByRole('radio', { name: 'A limit on search' }).check();
  await page.getByLabel('Album title').fill('salt');
  await expect(demo.region('Search').getByRole('status')).toContainText('for “salt”');
  expect(withStatus(await demo.log('index'), 429)).toEqual([]);
});

test('a new plan keeps neither the times nor the calls of the plan before it', async ({ demo, page }) => {
  await searchAndBrowse(demo, 'A limit on search');
  await page.getByRole('radio', { name: 'One limit for everything' }).check();
  for (const name of ['Search', 'Shelf']) await expect(demo.stat(demo.region(name), 'Took')).toHaveText('0.0 s');
  await page.getByLabel('Album title').fill('salt');
  await expect(demo.region('Search').getByRole('status')).toContainText('for “salt”');
  await expect(demo.panel).toContainText(/(?<!\d)1 call/);
});

test('“Got 429” counts only the latest run or search', async ({ demo, page }) => {
  const { searches } = await searchAndBrowse(demo, 'No options');
  const search = demo.region('Search');
  const countSince = async (earlier) => String(withStatus((await demo.log('index')).slice(earlier.length), 429).length);
  await page.getByRole('button', { name: 'Search and browse' }).click();
  await expect(page.getByRole('radio', { name: 'No options' })).toBeDisabled();
  await expect(page.getByRole('radio', { name: 'No options' })).toBeEnabled();
  await expect(demo.stat(search, 'Got 429')).toHaveText(await countSince(searches));

  const bothRuns = await demo.log('index');
  await page.getByLabel('Album title').fill('salt');
  await expect(search.getByRole('status')).toContainText('for “salt”');
  await expect(demo.stat(search, 'Got 429')).toHaveText(await countSince(bothRuns));
});
