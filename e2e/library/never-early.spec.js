import { expect, test } from '../support/fixtures.js';

for (const kind of ['limiter', 'fetch']) {
  const tag = kind === 'limiter' ? ['@full'] : [];
  test(`never early: no gap of a ${kind} is short, by either clock`, { tag }, async ({ page, site, entry }) => {
    await page.goto(site.url);
    const result = await page.evaluate(
      async ([entry, kind]) => {
        const { findShortGaps } = await import('/portable/never-early.js');
        return findShortGaps(await import(`/lib/${entry}.js`), kind, '/');
      },
      [entry, kind],
    );
    expect(result).toEqual({ gaps: 44, short: [] });
  });
}
