import { demoIn, expect, test, withStatus } from '../support/demo-fixtures.js';

/** The default, which is the window of the scene's limit. */
const MAX_TRANSIT = 3000;

test('two tabs overrun the shared quota, unless they share a budget', async ({ demo, page, context }) => {
  await demo.open('tabs');
  await expect(page.getByText('1 tab open.')).toBeVisible();
  const other = demoIn(await context.newPage(), demo.url);
  await other.open('tabs');
  await expect(other.page.getByText('2 tabs open.')).toBeVisible();
  await other.page.getByRole('button', { name: 'Send 15 calls from every tab' }).click();

  const answers = async (server) => [...(await demo.answers(server, 15)), ...(await other.answers(server, 15))];
  const rateLimited = withStatus(await answers('alone'), 429).length;
  expect(rateLimited).toBeGreaterThan(0);
  const served = withStatus(await answers('shared'), 200).length;
  const late = (await demo.lateCalls('shared', MAX_TRANSIT)) + (await other.lateCalls('shared', MAX_TRANSIT));
  expect(served).toBeGreaterThanOrEqual(30 - late);
  for (const tab of [demo, other]) {
    await expect(tab.stat(tab.region('A budget per tab'), 'Got 429')).toHaveText(String(rateLimited));
    await expect(tab.stat(tab.region('A budget per tab'), 'Answered')).toHaveText(String(30 - rateLimited));
    await expect(tab.stat(tab.region('With tabStore()'), 'Got 429')).toHaveText(String(30 - served));
    await expect(tab.stat(tab.region('With tabStore()'), 'Answered')).toHaveText(String(served));
  }

  await other.page.getByRole('link', { name: 'Playground' }).click();
  await expect(page.getByText('1 tab open.')).toBeVisible();
});
