import { expect, test } from '../support/fixtures.js';
import { times } from '../support/portable/tools.js';

test.skip(({ browserName }) => browserName !== 'chromium', 'Only Chromium is taken offline');

let arrivals;
test.beforeEach(async ({ page, site }) => {
  arrivals = [];
  site.app.get('/api/:name', (request, response) => {
    arrivals.push(request.params.name);
    response.set('cache-control', 'no-store').end();
  });
  await page.goto(site.url);
  await page.evaluate(async () => {
    const { createThrottledFetch } = await import('/lib/index.js');
    window.api = createThrottledFetch({ concurrency: 1, dedupe: true });
    window.outcomeOf = (call) => call.then(({ status }) => status, String);
    // The pause keeps them queued until the connection has gone, however slow the machine is.
    api.pause();
    window.calls = Array.from({ length: 12 }, (_, index) => outcomeOf(api(`/api/${index}`)));
  });
  await page.context().setOffline(true);
  await page.waitForFunction(() => !navigator.onLine);
  await page.evaluate(() => api.resume());
});

async function expectAllToGoOnline(page) {
  expect(await page.evaluate(() => api.status())).toMatchObject({ waiting: 12, wait: { reason: 'offline' } });
  expect(arrivals).toEqual([]);
  await page.context().setOffline(false);
  expect(await page.evaluate(() => Promise.all(calls))).toEqual(times(12, () => 200));
  expect(arrivals).toEqual(times(12, String));
}

test('12 queued calls wait while offline, and go in order once online', ({ page }) => expectAllToGoOnline(page));

for (const [title, path] of [
  ['a call', '/api/other'],
  ['a read that equals a queued one', '/api/3'],
]) {
  test(`${title}, made while offline, fails as fetch's does and fails no other`, async ({ page }) => {
    const [own, native] = await page.evaluate((path) => Promise.all([api(path), fetch(path)].map(outcomeOf)), path);
    expect([own, native]).toEqual([native, 'TypeError: Failed to fetch']);
    await expectAllToGoOnline(page);
  });
}
