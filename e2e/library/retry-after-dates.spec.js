// Each engine has a `Date.parse` of its own.
import { expect, test } from '../support/fixtures.js';

const NOON = 'Mon, 21 Dec 2026 12:00:00 GMT';
const AN_HOUR_LATER = [
  'Mon, 21 Dec 2026 13:00:00 GMT',
  'Monday, 21-Dec-26 13:00:00 GMT',
  'Mon Dec 21 13:00:00 2026',
  '2026-12-21T13:00:00',
  '2026-12-21T08:00:00-05:00',
];

/** Runs in the page. An hour is over `maxHold`, so the second call rejects at once and says when to come back. */
async function minutesToWait([entry, date, text]) {
  const { createThrottledFetch } = await import(`/lib/${entry}.js`);
  const fetch = async () => new Response(null, { status: 429, headers: { date, 'retry-after': text } });
  const api = createThrottledFetch({ fetch, retries: 0 });
  await api('/a');
  const { retryAt } = await api('/a').catch((error) => error);
  return Math.round((retryAt - Date.now()) / 60_000);
}

// Not by the `entry` fixture, since WebKit has no lite project.
for (const entry of ['index', 'lite/index']) {
  test(`${entry} reads Retry-After in each form of date`, async ({ page, site }) => {
    await page.goto(site.url);
    for (const text of AN_HOUR_LATER) expect(await page.evaluate(minutesToWait, [entry, NOON, text]), text).toBe(60);
  });
}
