import { findShortGaps } from '../../portable/never-early.js';
import { expect, test } from '../../support/fixtures.js';
import { loadLibrary } from '../../support/library.js';

for (const kind of ['limiter', 'fetch']) {
  test(`never early: no gap of a ${kind} is short, by either clock`, async ({ site }) => {
    expect(await findShortGaps(await loadLibrary(), kind, site.url)).toEqual({ gaps: 44, short: [] });
  });
}
