import { rateLimit } from 'express-rate-limit';
import { expect, test } from '../support/fixtures.js';
import { BUSY_TRANSIT } from '../support/servers/counting-api.js';

const ALLOW = { 'access-control-allow-origin': '*' };
const EXPOSE = { ...ALLOW, 'access-control-expose-headers': 'RateLimit, RateLimit-Policy, Retry-After, Date' };

/** Sends 20 calls to another origin that allows 10 a second. Returns their outcomes and the server's refusals. */
async function sendAcross({ page, site, otherSite }, { onSuccess, onRefusal }, options = {}) {
  let refused = 0;
  const handler = (_request, response) => {
    refused++;
    response.set(onRefusal).sendStatus(429);
  };
  otherSite.app.use('/api', rateLimit({ limit: 10, windowMs: 1000, standardHeaders: 'draft-8', handler }));
  otherSite.app.use('/api', (_request, response) => response.set(onSuccess).json({}));
  await page.goto(site.url);
  const outcomes = await page.evaluate(
    async ([url, options]) => {
      const api = (await import('/lib/index.js')).createThrottledFetch(options);
      const calls = Array.from({ length: 20 }, (_, index) => api(`${url}/api/${index}`));
      return (await Promise.allSettled(calls)).map(({ value, reason }) => value?.status ?? reason.name);
    },
    [otherSite.url, options],
  );
  return { outcomes, refused };
}

const allFine = Array(20).fill(200);

test('exposed headers avoid every refusal', async ({ page, site, otherSite }) => {
  const result = await sendAcross({ page, site, otherSite }, { onSuccess: EXPOSE, onRefusal: EXPOSE });
  expect(result).toEqual({ outcomes: allFine, refused: 0 });
});

test('with hidden headers calls are refused, but none is lost', async ({ page, site, otherSite }) => {
  const { outcomes, refused } = await sendAcross({ page, site, otherSite }, { onSuccess: ALLOW, onRefusal: ALLOW });
  expect(outcomes).toEqual(allFine);
  expect(refused).toBeGreaterThan(0);
});

test('a refusal without CORS headers is a TypeError, and is not sent again', async ({ page, site, otherSite }) => {
  const { outcomes, refused } = await sendAcross({ page, site, otherSite }, { onSuccess: ALLOW, onRefusal: {} });
  expect(refused).toBeGreaterThan(0);
  expect(outcomes.filter((outcome) => outcome !== 200)).toEqual(Array(refused).fill('TypeError'));
});

test('a configured limit avoids that refusal', async ({ page, site, otherSite }) => {
  const options = { limits: [{ max: 10, per: 1000 }], maxTransit: BUSY_TRANSIT };
  const result = await sendAcross({ page, site, otherSite }, { onSuccess: ALLOW, onRefusal: {} }, options);
  expect(result).toEqual({ outcomes: allFine, refused: 0 });
});

test('with opaqueRefusals, such refusals lose no read', async ({ page, site, otherSite }) => {
  const headers = { onSuccess: ALLOW, onRefusal: {} };
  const { outcomes, refused } = await sendAcross({ page, site, otherSite }, headers, { opaqueRefusals: true });
  expect(outcomes).toEqual(allFine);
  expect(refused).toBeGreaterThan(0);
});
