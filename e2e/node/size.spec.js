import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/build.js';
import { expect, test } from '../support/fixtures.js';
import { ownImportCost, PANEL_BUDGET } from '../support/size.js';

// These hold today's sizes against growth. The benchmark prints the targets.
const BUDGETS = [
  ['createLimiter', 'index', 12_280],
  ['createThrottledFetch', 'index', 31_500],
  ['mountDevtools', 'devtools/index', PANEL_BUDGET],
  ['createThrottledFetch', 'lite/index', 14_340],
  ['createThrottledFetch, cancelOnNavigation', 'lite/index', 16_970],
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
  const marks = ['x-ratelimit-scope', 'retryFailures', 'For more options, import', 'fetch calls itself'];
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

test('the build shortens no name that users or their stores see', () => {
  const read = (path) => readFileSync(join(root, path), 'utf8');
  const types = ['limiter/types', 'limiter/reports', 'limiter/errors', 'fetch/types', 'stores/record', 'budget/window'];
  const fields = types.flatMap((path) => read(`lib/${path}.ts`).match(/(?<=^ {2}(?:\w+ )*)\w+(?=\??:.*;$)/gm));
  // The first column of the page's tables, and its objects.
  const stored = read('docs/stored-formats.md')
    .match(/^\| `[^|]*|`\{.*?\}`/gm)
    .flatMap((text) => text.match(/\w+/g));
  const seen = [...fields, ...stored];
  expect(seen).toEqual(expect.arrayContaining(['retryAt', 'arrivals', 'holdUntil']));
  expect(
    Object.values(JSON.parse(read('vite.internal-names.json')))
      .flat()
      .filter((name) => seen.includes(name)),
  ).toEqual([]);
});
