import { readFileSync } from 'node:fs';
import { rateLimit } from 'express-rate-limit';
import { expect, test } from '../support/fixtures.js';
import { BUSY_TRANSIT } from '../support/servers/counting-api.js';

const CORS = { 'access-control-allow-origin': '*', 'access-control-allow-headers': 'content-type' };

function advisedLimit() {
  const manual = readFileSync(new URL('../../docs/servers.md', import.meta.url), 'utf8');
  const [, max, per] = /counts preflights.*`\{ max: (\d+), per: (\d+) \}` for 10 a second/.exec(manual);
  return { max: Number(max), per: Number(per) };
}

/** POSTs to another origin that allows 10 requests a second, preflights included. Returns how many failed. */
async function countFailures({ page, site, otherSite }, paths, options) {
  otherSite.app.use('/api', rateLimit({ limit: 10, windowMs: 1000 }));
  otherSite.app.use('/api', (_request, response) => response.set(CORS).json({}));
  await page.goto(site.url);
  return page.evaluate(
    async ([urls, options]) => {
      const api = (await import('/lib/index.js')).createThrottledFetch(options);
      const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{}' };
      const results = await Promise.allSettled(urls.map((url) => api(url, init)));
      return results.filter(({ value }) => !value?.ok).length;
    },
    [paths.map((path) => otherSite.url + path), options],
  );
}

// A browser caches a preflight for one URL only.
const manyUrls = Array.from({ length: 40 }, (_, index) => `/api/${index}`);
const oneUrl = Array(40).fill('/api/orders');

for (const [name, paths] of Object.entries({ 'many URLs': manyUrls, 'one URL': oneUrl })) {
  test(`where preflights count, the manual's limit loses no POST to ${name}`, async ({ page, site, otherSite }) => {
    const options = { limits: [advisedLimit()], maxTransit: BUSY_TRANSIT };
    expect(await countFailures({ page, site, otherSite }, paths, options)).toBe(0);
  });
}

test("where preflights count, the server's own limit loses POSTs", async ({ page, site, otherSite }) => {
  const limits = [{ max: 10, per: 1000 }];
  expect(await countFailures({ page, site, otherSite }, manyUrls, { limits })).toBeGreaterThan(0);
});
