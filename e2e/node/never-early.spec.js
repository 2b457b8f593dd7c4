import { expect, test } from '../support/fixtures.js';
import { loadLibrary } from '../support/library.js';
import { findShortGaps } from '../support/portable/never-early.js';

for (const [kind, entry] of [
  ['limiter', 'index'],
  ['fetch', 'index'],
  ['fetch', 'lite/portable'],
]) {
  test(`never early: no gap of a ${kind} from ${entry} is short, by either clock`, async ({ site }) => {
    expect(await findShortGaps(await loadLibrary(entry), kind, site.url)).toEqual({ gaps: 44, short: [] });
  });
}
