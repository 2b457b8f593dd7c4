import { expect, test } from '../support/fixtures.js';
import { loadLibrary } from '../support/library.js';
import { merging, playMerging } from '../support/portable/merging.js';
import { times } from '../support/portable/tools.js';
import { serveMerging } from '../support/servers/merging-api.js';

for (const [title, { expected, sent }] of Object.entries(merging)) {
  test(`dedupe with a key: ${title}`, async ({ site }) => {
    const arrivals = serveMerging(site);
    expect(await playMerging(title, await loadLibrary(), site.url, { key: () => 'ada' })).toEqual(expected);
    expect(arrivals).toEqual(sent);
  });
}

test('dedupe merges nothing without a key, and nothing across keys', async ({ site }) => {
  const arrivals = serveMerging(site);
  const { createThrottledFetch } = await loadLibrary();
  let calls = 0;
  const counts = [];
  for (const key of [undefined, () => `user ${calls++ % 2}`]) {
    const api = createThrottledFetch({ dedupe: true, key });
    await Promise.all(times(10, async () => (await api(`${site.url}/api/me`)).json()));
    counts.push(arrivals.splice(0).length);
  }
  expect(counts).toEqual([10, 2]);
});
