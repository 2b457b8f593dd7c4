import { expect, test } from '../../support/fixtures.js';
import { storeContract } from '../../support/portable/store-contract.js';

for (const [title, { expected }] of Object.entries(storeContract)) {
  test(`tabStore: ${title}`, async ({ page, site }) => {
    await page.goto(site.url);
    const result = await page.evaluate(async (title) => {
      const { createLimiter } = await import('/lib/index.js');
      const { tabStore } = await import('/lib/stores/tabs.js');
      const { storeContract } = await import('/portable/store-contract.js');
      return storeContract[title].run((options) => createLimiter({ ...options, store: tabStore() }));
    }, title);
    expect(result).toEqual(expected);
  });
}
