import { albumPaths, expect, pathsOf, ROUNDING, spanOf, test, withStatus } from '../support/demo-fixtures.js';

const ALBUMS = 60;
const HEADERS = {
  'Only a 429': { 200: [], 429: [] },
  'Retry-After': { 200: [], 429: ['Retry-After'] },
  'RateLimit headers': { 200: ['RateLimit'], 429: ['RateLimit', 'Retry-After'] },
};

/** Reads "9 calls in 2 s" or "8 at once, then 4 calls in 1 s". */
function readLimit(text) {
  const [, burst, max, seconds] = text.match(/^(?:(\d+) at once, then )?(\d+) calls? in ([\d.]+) s$/);
  return { max: Number(max), per: 1000 * seconds, ...(burst && { burst: Number(burst) }) };
}

for (const { counter, sends } of [
  { counter: 'Sliding window', sends: 'Only a 429' },
  { counter: 'Fixed window', sends: 'Only a 429' },
  { counter: 'Token bucket', sends: 'Only a 429' },
  { counter: 'Fixed window', sends: 'Retry-After' },
  { counter: 'Sliding window', sends: 'RateLimit headers' },
]) {
  test(`${counter}, ${sends}: all albums load with fewer 429s, and the log bears out each figure`, async ({
    demo,
    page,
  }) => {
    await demo.open('unknown-limit');
    for (const choice of [counter, sends]) await page.getByRole('radio', { name: new RegExp(`^${choice}`) }).check();
    const entry = sends === 'RateLimit headers' ? 'throttled-fetch' : 'throttled-fetch/lite';
    await expect(page.getByText(`from '${entry}';`)).toBeVisible();
    const since = await demo.now();
    await page.getByRole('button', { name: `Load ${ALBUMS} albums` }).click();

    async function count429s(name, server) {
      const side = demo.region(name);
      await expect(demo.stat(side, 'Loaded')).toHaveText(`${ALBUMS}/${ALBUMS}`, { timeout: 45_000 });
      const log = await demo.log(server);
      expect(pathsOf(withStatus(log, 200))).toEqual(albumPaths(ALBUMS));
      for (const { status, headers } of log) expect(Object.keys(headers)).toEqual(HEADERS[sends][status]);
      const { length } = withStatus(log, 429);
      await expect(demo.stat(side, 'Got 429')).toHaveText(String(length));
      await demo.expectTime(demo.stat(side, 'Time'), log, since);
      return length;
    }
    const ours = await count429s('throttledFetch', 'unknown');
    const loops = await count429s('Retry loop', 'retried');
    expect(ours).toBeLessThan(loops);

    const shown = (name) => demo.stat(demo.region('The limit'), name).locator('b').textContent();
    const secret = readLimit(await shown('Secret limit'));
    const best = 1000 * Number.parseFloat(await shown('Best possible time'));
    expect('burst' in secret).toBe(counter === 'Token bucket');
    for (const server of ['unknown', 'retried']) {
      const log = await demo.log(server);
      for (const { limit } of log) expect(limit).toEqual(secret);
      expect(spanOf(log)).toBeGreaterThanOrEqual(best - ROUNDING);
    }

    // A new choice must not stand above the old result.
    await page.getByRole('radio', { checked: false }).first().check();
    await expect(demo.region('The limit').locator('b')).toHaveCount(0);
    for (const name of ['throttledFetch', 'Retry loop'])
      await expect(demo.region(name).locator('dd')).toHaveText([`0/${ALBUMS}`, '0', '0.0 s']);
  });
}
