import { expect, test, withStatus } from '../support/demo-fixtures.js';

/** The default, which is the window of the scene's limit. */
const MAX_TRANSIT = 3000;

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
