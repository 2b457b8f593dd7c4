import { expect, test } from '../support/fixtures.js';
import { addCountingApi, BUSY_TRANSIT } from '../support/servers/counting-api.js';

async function sendHundred(page, site, options) {
  const api = addCountingApi(site, { max: 20, per: 1000 });
  await page.goto(site.url);
  const tally = await page.evaluate(async (options) => {
    const { createThrottledFetch } = await import('/lib/index.js');
    const { burst } = await import('/portable/tools.js');
    return burst(createThrottledFetch({ limits: [{ max: 20, per: 1000 }], retries: 0, ...options }), '/api', 100);
  }, options);
  return { tally, refused: api.refused };
}

test('100 calls at 20 a second get no 429', async ({ page, site }) => {
  expect(await sendHundred(page, site, { maxTransit: BUSY_TRANSIT })).toEqual({ tally: { 200: 100 }, refused: 0 });
});

test('counted from their starts instead, with maxTransit 0, some do', async ({ page, site }) => {
  // The smallest back-off, so that the calls after a refusal keep to the configured limit alone.
  expect((await sendHundred(page, site, { maxTransit: 0, penaltyInterval: 1 })).refused).toBeGreaterThan(0);
});
