import { rateLimit } from 'express-rate-limit';
import { BUSY_TRANSIT } from '../support/servers/counting-api.js';
import { expect, expectAccessible, openPage, stopClock, test } from './support.js';

/** Runs in the page: 40 calls to a server that takes 10 a second and doesn't say so. */
function meetHiddenLimit({ theme, withFunction }) {
  let accepted = [];
  const fetch = async () => {
    accepted = accepted.filter((at) => performance.now() - at < 1000);
    const status = accepted.length < 10 && accepted.push(performance.now()) ? 200 : 429;
    await new Promise((resolve) => setTimeout(resolve, 40));
    return new Response(null, { status });
  };
  const match = withFunction ? () => false : '/search';
  window.api = createThrottledFetch({ limits: [{ max: 5, per: 60_000, match }], fetch });
  mountDevtools(api, { open: true, theme });
  for (let id = 0; id < 40; id++) get(`/albums/${id}`);
}

async function showAdvice(page, panel, options = {}) {
  await stopClock(page);
  await page.evaluate(meetHiddenLimit, options);
  await page.clock.runFor(20_000);
  await expect(panel.root.getByRole('tab', { name: 'Advice' })).toHaveText('Advice1');
  await panel.show('Advice');
}

test('copies a measured limit as valid options, and applies it', async ({ page, panel }) => {
  await showAdvice(page, panel);
  await page.evaluate(() => {
    navigator.clipboard.writeText = async (text) => {
      window.copied = text;
    };
  });
  await panel.button('Copy').click();
  await expect(panel.root.getByRole('article')).toContainText('Copied.');
  const options = new Function(`return ${await page.evaluate(() => copied)}`)();
  expect(options.limits).toMatchObject([{ match: '/search' }, { max: 10, per: 1000 }]);

  await panel.button('Apply').click();
  await expect(panel.button('Applied')).toBeFocused();
  await expect(panel.root.getByRole('tab', { name: 'Advice' })).toHaveText('Advice');
  expect(await page.evaluate(() => api.snapshot().lanes[0].limits)).toMatchObject(options.limits);
  await panel.show('Budget');
  await expect(panel.root.locator('.gauges .gauge')).toHaveText([/Stated/, /Stated/]);
});

test('says why it offers no button where a match function would be lost', async ({ page, panel }) => {
  await showAdvice(page, panel, { withFunction: true });
  await expect(panel.root.getByRole('article')).toContainText('has a match function');
  await expect(panel.button('Apply')).toHaveCount(0);
  await page.evaluate(() => Object.defineProperty(navigator, 'clipboard', { value: undefined }));
  await panel.button('Copy').click();
  await expect(panel.root.getByRole('article')).toContainText('No clipboard');
});

for (const [theme, width] of [
  ['light', 1280],
  ['dark', 375],
]) {
  test(`advice has no axe violation or overflow: ${theme}, ${width} px`, async ({ page, panel }) => {
    await page.setViewportSize({ width, height: 700 });
    await showAdvice(page, panel, { theme });
    await page.clock.resume();
    await expectAccessible(page, panel);
  });
}

test("finds express-rate-limit's hidden limit after a reload in a partly used window", async ({
  page,
  panel,
  site,
}) => {
  let rateLimited = 0;
  const handler = (_, response) => {
    rateLimited++;
    response.sendStatus(429);
  };
  const limiter = rateLimit({ limit: 10, windowMs: 2000, legacyHeaders: false, handler });
  site.app.use('/limited', limiter, (_, response) => response.end());
  const load = (count) =>
    page.evaluate((length) => Promise.all(Array.from({ length }, (_, id) => track(id, api(`/limited/${id}`)))), count);
  const reload = async (options) => {
    await openPage(page, site.url);
    await page.evaluate((given) => {
      window.api = createThrottledFetch(given);
      mountDevtools(api, { open: true });
    }, options);
  };
  // A stall of the machine blurs the record, and the card then rightly names no limit. So it may take another run.
  await expect(async () => {
    await reload({});
    await load(6);
    await reload({});
    await load(54);
    await panel.show('Advice');
    await expect(panel.root.getByRole('article')).toContainText('The server seems to allow 10 per 2 s', {
      timeout: 5000,
    });
  }).toPass({ intervals: [2000] });

  const options = new Function(`return ${await panel.root.locator('.card code').textContent()}`)();
  await page.waitForTimeout(2000);
  await reload({ ...options, maxTransit: BUSY_TRANSIT });
  rateLimited = 0;
  await load(25);
  expect(rateLimited).toBe(0);
});

test("keeps express-rate-limit's sign-in limit to its route", async ({ page, panel, site }) => {
  site.app.use('/v1', rateLimit({ limit: 100, windowMs: 60_000, standardHeaders: true }));
  site.app.use('/v1/login', rateLimit({ limit: 5, windowMs: 900_000, standardHeaders: true }));
  site.app.use('/v1', (_, response) => response.end());
  const load = () =>
    page.evaluate(() => Promise.all(Array.from({ length: 12 }, (_, id) => track(id, api(`/v1/items/${id}`)))));
  await page.evaluate(() => {
    window.api = createThrottledFetch();
    mountDevtools(api, { open: true });
  });
  await load();
  await page.evaluate(() => track('login', api('/v1/login', { method: 'POST' })));
  await panel.show('Advice');
  const card = panel.root.getByRole('article');
  await expect(card).toContainText('A match needs the full entry');
  await expect(card).not.toContainText('preflights');
  await panel.button('Apply').click();
  expect(
    await page.evaluate(() => api.snapshot().lanes[0].limits.map(({ max, per, match }) => [max, per, match])),
  ).toEqual([
    [100, 60_000, undefined],
    [5, 900_000, 'POST /v1/login'],
  ]);
  expect(await load()).toEqual(Array(12).fill(200));
});

test('knows 429s without CORS headers, and ends the errors', async ({ page, otherSite, panel }) => {
  let left = 10;
  otherSite.app.get('/albums/:id', (_request, response) => {
    if (left-- > 0) response.set('Access-Control-Allow-Origin', '*').end();
    else response.sendStatus(429);
  });
  const load = (count) =>
    page.evaluate(
      async ([url, length]) => {
        const results = await Promise.allSettled(Array.from({ length }, (_, id) => api(`${url}/albums/${id}`)));
        return results.filter(({ reason }) => reason).length;
      },
      [otherSite.url, count],
    );
  await page.evaluate(() => {
    window.api = createThrottledFetch();
    mountDevtools(api, { open: true });
  });
  expect(await load(20)).toBe(10);
  await panel.show('Advice');
  await expect(panel.root.locator('.card code')).toHaveText('{ opaqueRefusals: true }');
  await panel.button('Apply').click();
  const again = load(3);
  await expect.poll(() => left).toBeLessThan(-10);
  left = 10;
  expect(await again).toBe(0);
});
