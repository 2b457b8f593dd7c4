import { expect, test, withStatus } from '../support/demo-fixtures.js';

const WINDOW = 3000;
/** The default, which is the window of the scene's limit. */
const MAX_TRANSIT = WINDOW;
const SIDES = [
  ['A budget per tab', 'alone'],
  ['With tabStore()', 'shared'],
];

test('a run counts none of the calls that the run before it left in flight', async ({ demo, page }) => {
  await demo.open('tabs');
  // Both presses come before the button is drawn as busy, as when two tabs are pressed at once.
  await page.getByRole('button', { name: 'Send 15 calls from every tab' }).evaluate((button) => {
    button.click();
    button.click();
  });
  const button = page.getByRole('button', { name: 'Send 15 calls from every tab' });
  await expect(button).toHaveAttribute('aria-disabled', 'true');
  await expect(button).toHaveAttribute('aria-disabled', 'false');
  expect((await demo.log('alone')).length).toBeGreaterThan(15);
  await expect(demo.region('A budget per tab').locator('.tile:not(.empty)')).toHaveCount(15);
});

test('after a reload in the middle of a run, both sides send again, and the one with a store gets no 429', async ({
  demo,
  page,
}) => {
  await demo.open('tabs');
  await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name: 'Send, reload' }).click()]);
  const shared = await demo.answers('shared', 15);
  expect(withStatus(shared, 429).length).toBeLessThanOrEqual(await demo.lateCalls('shared', MAX_TRANSIT));
  // Whether the other side gets 429s depends on how long the reload takes.
  await expect(demo.region('A budget per tab').locator('.tile:not(.empty)')).toHaveCount(15);
  await expect(page).toHaveURL(/#\/tabs$/);
});

test('just after a run, “Send, reload, send again” first waits for the window to empty', async ({ demo, page }) => {
  await demo.open('tabs');
  const again = page.getByRole('button', { name: 'Send, reload' });
  const reloadBy = (press) => Promise.all([page.waitForEvent('load', { timeout: 30_000 }), press]);
  // A run that follows a reload leaves the two sides furthest apart.
  await reloadBy(again.click());
  for (const [, server] of SIDES) await demo.answers(server, 15);
  // The marks of when each call left would go with the page.
  await page.evaluate(() =>
    addEventListener('pagehide', () => {
      const marks = performance.getEntriesByType('mark').filter(({ name }) => name.startsWith('/api/'));
      sessionStorage.departures = JSON.stringify(marks.map(({ startTime }) => startTime));
    }),
  );
  await reloadBy(again.click());

  const departures = await page.evaluate(() => JSON.parse(sessionStorage.departures));
  const firstRun = 15 * SIDES.length;
  expect(departures[firstRun] - departures[firstRun - 1]).toBeGreaterThanOrEqual(WINDOW);
  for (const [name, server] of SIDES) {
    const log = await demo.answers(server, 15);
    await expect(demo.stat(demo.region(name), 'Answered')).toHaveText(String(withStatus(log, 200).length));
    await expect(demo.stat(demo.region(name), 'Got 429')).toHaveText(String(withStatus(log, 429).length));
  }
});

test('with IndexedDB blocked, calls that fail are not counted as answered', async ({ demo, page }) => {
  await page.addInitScript(() => {
    IDBFactory.prototype.open = () => {
      throw new DOMException('Site data is blocked', 'SecurityError');
    };
  });
  await demo.open('tabs');
  await page.getByRole('button', { name: 'Send 15 calls from every tab' }).click();
  await expect(page.getByRole('alert').filter({ hasText: 'IndexedDB: allow' })).toContainText('30 calls failed');
  for (const [name, server] of SIDES) {
    expect(await demo.log(server)).toEqual([]);
    await expect(demo.stat(demo.region(name), 'Answered')).toHaveText('0');
  }
});
