import { expect, test } from '../../support/fixtures.js';
import { ownImportCost } from '../../support/size.js';

// These hold today's sizes against growth. The benchmark prints the targets.
const BUDGETS = [
  ['createLimiter', 'index', 11_500],
  ['createThrottledFetch', 'index', 28_000],
  ['mountDevtools', 'devtools/index', 38_200],
];

for (const [name, entry, budget] of BUDGETS) {
  test(`${name} stays within ${budget} bytes, minified and gzipped`, async () => {
    expect((await ownImportCost(name, entry)).bytes).toBeLessThanOrEqual(budget);
  });
}

test('an import brings no code of what it does not use', async () => {
  const marks = { fetch: 'x-should-retry', navigation: 'pagehide', panel: 'attachShadow', stores: 'expiresAt' };
  async function partsOf(...what) {
    const { code } = await ownImportCost(...what);
    return Object.keys(marks).filter((part) => code.includes(marks[part]));
  }
  expect(await partsOf('createLimiter')).toEqual([]);
  expect(await partsOf('createThrottledFetch')).toEqual(['fetch']);
  expect(await partsOf('cancelOnNavigation')).toContain('navigation');
  expect(await partsOf('mountDevtools', 'devtools/index')).toEqual(['panel']);
  expect(await partsOf('tabStore', 'stores/tabs')).toEqual(['stores']);
});
