import { expect, test } from './support.js';

test("writes each wait to Chrome's trace, and keeps no entry", async ({ page, browser, browserName, panel }) => {
  test.skip(browserName !== 'chromium', 'Only Chromium records a trace');
  await browser.startTracing(page, { categories: ['blink.user_timing'] });
  await page.evaluate(async () => {
    performance.measure('of the app');
    window.seen = 0;
    new PerformanceObserver((list) => (seen += list.getEntries().length)).observe({ type: 'measure' });
    window.api = createThrottledFetch({ name: 'api', fetch: async () => new Response() });
    window.unmount = mountDevtools(api);
    api.pause();
    for (let id = 0; id < 250; id++) get(`/albums/${id}?token=hunter2`);
    await new Promise((resolve) => setTimeout(resolve, 50));
    api.cancel({ id: 1 });
    api.resume();
    await api.idle();
  });
  await expect.poll(() => page.evaluate(() => seen)).toBe(250);
  const { traceEvents } = JSON.parse(await browser.stopTracing());
  const waits = traceEvents.filter(({ ph, args }) => ph === 'b' && args.detail?.includes('devtools'));
  expect(waits).toHaveLength(250);
  const first = waits.find(({ name }) => name === 'Paused: /api/albums/0?token=***');
  expect(JSON.parse(first.args.detail).devtools).toMatchObject({
    dataType: 'track-entry',
    trackGroup: 'throttled-fetch',
    track: `api · ${new URL(page.url()).origin}`,
    properties: [['Paused', expect.stringMatching(/ m?s$/)]],
  });
  expect(await page.evaluate(() => performance.getEntriesByType('measure').map(({ name }) => name))).toEqual([
    'of the app',
  ]);

  await page.evaluate(async () => {
    api.pause();
    get('/late');
    await new Promise((resolve) => setTimeout(resolve, 20));
    api.resume();
    unmount();
    await new Promise((resolve) => setTimeout(resolve, 100));
  });
  expect(await page.evaluate(() => seen)).toBe(250);
  await expect(panel.launcher).toBeHidden();
});
