import { albumPaths, expect, pathsOf, test, withStatus } from '../support/demo-fixtures.js';

const ALBUMS = 60;
const HEADERS = {
  'Only a 429': { 200: [], 429: [] },
  'Retry-After': { 200: [], 429: ['Retry-After'] },
  'RateLimit headers': { 200: ['RateLimit'], 429: ['RateLimit', 'Retry-After'] },
};

/** Reads "9 calls in 2 s" or "8 at once, then 4 calls in 1 s". Any other text names no limit. */
function readLimit(text) {
  const [, burst, max, seconds] = text.match(/^(?:(\d+) at once, then )?(\d+) calls? in ([\d.]+) s$/) ?? [];
  return max && { isBucket: !!burst, atOnce: Number(burst ?? max), perSecond: max / seconds };
}

for (const { counter, sends } of [
  { counter: 'Sliding window', sends: 'Only a 429' },
  { counter: 'Fixed window', sends: 'Only a 429' },
  { counter: 'Token bucket', sends: 'Only a 429' },
  { counter: 'Fixed window', sends: 'Retry-After' },
  { counter: 'Sliding window', sends: 'RateLimit headers' },
]) {
  test(`${counter}, ${sends}: all albums load with fewer 429s, and any advice fits the secret`, async ({
    demo,
    page,
  }) => {
    await demo.open('unknown-limit');
    for (const choice of [counter, sends]) await page.getByRole('radio', { name: new RegExp(`^${choice}`) }).check();
    await page.getByRole('button', { name: `Load ${ALBUMS} albums` }).click();

    async function count429s(name, server) {
      const side = demo.region(name);
      await expect(demo.stat(side, 'Loaded')).toHaveText(`${ALBUMS}/${ALBUMS}`, { timeout: 45_000 });
      const log = await demo.log(server);
      expect(pathsOf(withStatus(log, 200))).toEqual(albumPaths(ALBUMS));
      for (const { status, headers } of log) expect(Object.keys(headers)).toEqual(HEADERS[sends][status]);
      const { length } = withStatus(log, 429);
      await expect(demo.stat(side, 'Got 429')).toHaveText(String(length));
      return length;
    }
    const ours = await count429s('throttledFetch', 'unknown');
    const loops = await count429s('Retry loop', 'retried');
    expect(ours).toBeLessThan(loops);

    const shown = (name) => demo.stat(demo.region('The limit'), name).locator('b').textContent();
    const [secretText, adviceText] = [await shown('Secret limit'), await shown('Advice')];
    const [secret, advice] = [readLimit(secretText), readLimit(adviceText)];
    const outcome = `${adviceText}, for a secret of ${secretText}`;
    expect(secret.isBucket).toBe(counter === 'Token bucket');
    // A busy machine blurs the record, so a limit may stay unproven.
    if (!advice) return expect(adviceText).toMatch(/^No limit (proven|measured)$/);

    expect(advice.atOnce, outcome).toBeLessThanOrEqual(secret.atOnce);
    expect(advice.perSecond, outcome).toBeLessThanOrEqual(secret.perSecond);
    expect(advice.perSecond, outcome).toBeGreaterThanOrEqual(0.8 * secret.perSecond);
    // A bucket's burst and refill together would overrun a window.
    if (!secret.isBucket) expect(advice.isBucket, outcome).toBe(false);
  });
}
