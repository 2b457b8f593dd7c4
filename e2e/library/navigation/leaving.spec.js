import { launchWithPageCache } from '../../support/page-cache.js';
import { expect, startApp, test, withEitherApi } from './support.js';

withEitherApi(() => {
  test('leaving the site sends the waiting keepalive calls, and no others', async ({ page, app, otherSite }) => {
    await page.evaluate((href) => {
      call('read');
      call('write', { method: 'POST', body: 'lost' });
      call('first', { method: 'POST', body: 'one', keepalive: true });
      call('second', { method: 'POST', body: new Blob(['two'], { type: 'text/plain' }), keepalive: true });
      api(new Request('/api/third', { method: 'POST', body: 'four', keepalive: true }));
      addEventListener('pagehide', () => call('late', { method: 'POST', body: 'three', keepalive: true }));
      add(`<a href="${href}">link</a>`, true);
    }, otherSite.url);
    expect(await page.evaluate(() => started)).toEqual([]);
    await page.getByRole('link').click();
    await page.waitForURL(otherSite.url);
    await expect
      .poll(() => app.arrivals.toSorted())
      .toEqual(['first: one', 'late: three', 'second: two', 'third: four']);
  });
});

test('closing the tab sends the waiting keepalive calls', async ({ browser, browserName, app }) => {
  test.skip(browserName === 'firefox', "Firefox may cut a closing tab's scripts short, so there it is not certain");
  const context = await browser.newContext();
  const page = await context.newPage();
  await page.goto(`${app.url}/app/a`);
  await page.evaluate(() => void call('bye', { method: 'POST', body: 'one', keepalive: true }));
  await page.close({ runBeforeUnload: true });
  await expect.poll(() => app.arrivals).toEqual(['bye: one']);
  await context.close();
});

test('after stop(), leaving sends nothing', async ({ page, app }) => {
  await page.evaluate(() => {
    call('held', { keepalive: true });
    nav.stop();
    addEventListener('pagehide', () => navigator.sendBeacon('/api/started', `[${started}]`));
  });
  await page.goto(app.url);
  await expect.poll(() => app.arrivals).toEqual(['started: []']);
});

test('a page restored from the back/forward cache carries on with its queue', async ({
  playwright,
  browserName,
  entry,
}) => {
  const browser = await launchWithPageCache(playwright, browserName);
  const app = await startApp(entry);
  // Playwright loses track of a restored page, so the pages drive themselves and report to the server.
  app.app.get('/away', (_request, response) =>
    response.send('<script>onload = () => setTimeout(() => history.back())</script>'),
  );
  try {
    for (const hasNavigationApi of [true, false]) {
      Object.assign(app, { hasNavigationApi, arrivals: [] });
      const page = await browser.newPage();
      await page.goto(`${app.url}/app/a`);
      await page.evaluate(() => {
        call('read');
        call('write', { method: 'POST' });
        addEventListener('pageshow', async ({ persisted }) => {
          if (!persisted) return;
          call('keepalive', { keepalive: true });
          const restored = await drain();
          call('stale');
          push('/app/b');
          navigator.sendBeacon('/api/report', JSON.stringify([restored, await drain()]));
        });
        setTimeout(() => {
          call('before');
          add('<a href="/away">link</a>', true).click();
        });
      });
      const report = [
        { sent: ['keepalive', 'read', 'write', 'before'], cancelled: [] },
        { sent: [], cancelled: ['stale'] },
      ];
      await expect.poll(() => app.arrivals).toEqual([...report[0].sent, `report: ${JSON.stringify(report)}`]);
    }
  } finally {
    await browser.close();
    await app.close();
  }
});
