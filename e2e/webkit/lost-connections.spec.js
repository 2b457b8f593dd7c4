import { expect, test } from '../support/fixtures.js';
import { lostConnections } from '../support/portable/lost-connections.js';

for (const [title, { expected }] of Object.entries(lostConnections)) {
  test(`a connection whose ${title} is replaced, and no count is lost`, async ({ page, site }) => {
    await page.goto(site.url);
    const result = await page.evaluate(async (title) => {
      const { outliveLoss } = await import('/portable/lost-connections.js');
      return outliveLoss(await import('/lib/index.js'), await import('/lib/stores/tabs.js'), title);
    }, title);
    expect(result).toEqual(expected);
  });
}
