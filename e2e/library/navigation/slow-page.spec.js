import { expect, test } from '../../support/fixtures.js';
import { times } from '../../support/portable/tools.js';

const READS = 60;
/** What a browser opens to one host over HTTP/1.1. */
const CONNECTIONS = 6;

/** Leaves a page once all its unanswered reads count as running, though most are in the browser's own queue. */
async function leaveSlowPage({ page, site }, options) {
  const arrivals = [];
  const held = [];
  let isSlow = true;
  site.app.get('/api/:name', ({ params: { name } }, response) => {
    arrivals.push(name);
    response.set('cache-control', 'no-store');
    if (isSlow && name !== 'new') held.push(response);
    else response.end();
  });
  await page.goto(`${site.url}/page/old`);
  await page.evaluate(
    async ([length, options]) => {
      const { cancelOnNavigation, createThrottledFetch } = await import('/lib/index.js');
      window.api = createThrottledFetch({ limits: [{ max: 100, per: 1000 }] });
      cancelOnNavigation(api, options);
      window.reads = Promise.allSettled(Array.from({ length }, (_, index) => api(`/api/old-${index}`)));
    },
    [READS, options],
  );
  await expect.poll(() => page.evaluate(() => api.snapshot().running)).toBe(READS);
  await expect.poll(() => arrivals.length).toBe(CONNECTIONS);
  await page.evaluate(() => {
    history.pushState({}, '', '/page/new');
    window.newRead = api('/api/new').then(({ status }) => status);
  });
  return {
    arrivals,
    fates: () => page.evaluate(async () => (await reads).map(({ reason }) => reason?.message ?? 'answered')),
    answerAll() {
      isSlow = false;
      for (const response of held) response.end();
    },
  };
}

test("with inFlight, the new page's read is answered before any of the old page's", async ({ page, site }) => {
  const { arrivals, fates } = await leaveSlowPage({ page, site }, { inFlight: true });
  await expect.poll(() => arrivals).toContain('new');
  expect(await page.evaluate(() => newRead)).toBe(200);
  expect(await fates()).toEqual(times(READS, () => 'The page changed'));
});

test("by default none is cancelled, and the new page's read waits behind them", async ({ page, site }) => {
  const { arrivals, fates, answerAll } = await leaveSlowPage({ page, site }, {});
  expect(arrivals).toHaveLength(CONNECTIONS);
  answerAll();
  expect(await page.evaluate(() => newRead)).toBe(200);
  expect(await fates()).toEqual(times(READS, () => 'answered'));
  // It is the last to get a connection, and may then overtake those on the other five.
  expect(arrivals.indexOf('new')).toBeGreaterThan(READS - CONNECTIONS);
});
