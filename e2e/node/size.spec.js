import { expect, test } from '../support/fixtures.js';
import { ownImportCost, PANEL_BUDGET } from '../support/size.js';

// These hold today's sizes against growth. The benchmark prints the targets.
const BUDGETS = [
  ['createLimiter', 'index', 11_600],
  ['createThrottledFetch', 'index', 29_400],
  ['mountDevtools', 'devtools/index', PANEL_BUDGET],
  ['createThrottledFetch', 'lite/index', 7000],
  ['createThrottledFetch, cancelOnNavigation', 'lite/index', 9100],
];

for (const [name, entry, budget] of BUDGETS) {
  test(`${name} from ${entry} stays within ${budget} bytes, minified and gzipped`, async () => {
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

test("neither entry pulls in the other's engine", async () => {
  // Only the full entry reads this header or takes this option, and only lite has this advice and this message.
  const marks = ['x-should-retry', 'maxQueue', 'For more options, import', 'is rate-limited for longer than maxHold'];
  async function marksOf(entry) {
    const { code } = await ownImportCost(
      'createThrottledFetch, throttledFetch, cancelOnNavigation, ThrottleError',
      entry,
    );
    return marks.filter((mark) => code.includes(mark));
  }
  expect(await marksOf('index')).toEqual(marks.slice(0, 2));
  expect(await marksOf('lite/index')).toEqual(marks.slice(2));
});
