import { expect, test } from '../support/fixtures.js';

for (const kind of ['limiter', 'fetch']) {
  test(`never early: no gap of a ${kind} is short, by either clock`, async ({ page, site }) => {
    await page.goto(site.url);
    const result = await page.evaluate(async (kind) => {
      const { findShortGaps } = await import('/portable/never-early.js');
      return findShortGaps(await import('/lib/index.js'), kind, '/');
    }, kind);
    expect(result).toEqual({ gaps: 44, short: [] });
  });
}
