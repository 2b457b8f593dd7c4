import { expect, test } from '../../support/fixtures.js';
import { addCountingApi, BUSY_TRANSIT } from '../../support/servers/counting-api.js';
import { createApi, openTabs, send } from '../../support/tabs.js';

const limit = { max: 5, per: 500 };
const options = { limits: [limit], maxTransit: BUSY_TRANSIT };

/** Writes these rows into the store's database, and returns all its rows. */
const editRows = (page, rows) =>
  page.evaluate(async (rows) => {
    const done = (request) =>
      new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
    const database = await done(indexedDB.open('throttled-fetch'));
    const budgets = database.transaction('budgets', 'readwrite').objectStore('budgets');
    for (const [key, row] of Object.entries(rows)) budgets.put(row, key);
    const [keys, values] = await Promise.all([done(budgets.getAllKeys()), done(budgets.getAll())]);
    database.close();
    return Object.fromEntries(keys.map((key, index) => [key, values[index]]));
  }, rows);

const storeStates = (page) => page.evaluate(() => window.storeStates);

test('with storage blocked a tab counts alone, and says so', async ({ page, site }) => {
  const api = addCountingApi(site, limit);
  await page.goto(site.url);
  await page.evaluate(() => {
    indexedDB.open = () => {
      throw new DOMException('Denied', 'SecurityError');
    };
  });
  await createApi(page, options);
  expect([await send(page, '/api', 12), api.refused, await storeStates(page)]).toEqual([{ 200: 12 }, 0, ['alone']]);
});

test('storage cleared under waiting calls loses none, nor what was spent', async ({ context, site }) => {
  const api = addCountingApi(site, limit);
  const [tab] = await openTabs(context, site, 1, options);
  const tallies = await tab.evaluate(async () => {
    const [first, rest] = [window.burst('/api/first', 5), window.burst('/api/rest', 10)];
    await first;
    await new Promise((resolve) => indexedDB.deleteDatabase('throttled-fetch').addEventListener('success', resolve));
    return Promise.all([first, rest]);
  });
  expect([tallies, api.refused, await storeStates(tab)]).toEqual([[{ 200: 5 }, { 200: 10 }], 0, []]);
});

test('corrupt rows lose no call, and are replaced', async ({ context, site }) => {
  const api = addCountingApi(site, limit);
  const key = JSON.stringify(['default', site.url]);
  const [tab] = await openTabs(context, site, 1, options);
  for (const junk of [null, 7, { value: '{"version":1' }]) {
    expect(await send(tab, '/api', 4)).toEqual({ 200: 4 });
    await editRows(tab, { [key]: junk, clock: junk });
  }
  expect([await send(tab, '/api', 4), await storeStates(tab)]).toEqual([{ 200: 4 }, []]);
  expect(JSON.parse((await editRows(tab, {}))[key].value).version).toBe(1);
  expect(api.accepted).toHaveLength(16);
});

test('a budget of a newer format is left alone, and expired ones are deleted', async ({ context, site }) => {
  const key = JSON.stringify(['default', site.url]);
  const newer = { value: '{"version":2}', expiresAt: Number.MAX_SAFE_INTEGER };
  const [tab] = await openTabs(context, site, 1, { name: 'other' });
  await send(tab, '/page', 1);
  await editRows(tab, { [key]: newer, expired: { value: '', expiresAt: 1 } });
  await createApi(tab, {});
  expect([await send(tab, '/page', 2), await storeStates(tab)]).toEqual([{ 200: 2 }, ['alone']]);
  await createApi(tab, { name: 'other' });
  await send(tab, '/page', 1);
  const rows = await editRows(tab, {});
  expect([rows[key], rows.expired]).toEqual([newer, undefined]);
});
