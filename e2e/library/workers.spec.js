import { expect, test } from '../support/fixtures.js';

test.skip(({ browserName }) => browserName !== 'chromium', 'Needs module service workers and going offline');

function serveScripts({ app }, scripts) {
  for (const [path, text] of Object.entries(scripts))
    app.get(path, (_request, response) => response.type('js').send(text));
}

test('with dedupe in a service worker, a redirected module finds its imports', async ({ page, site }) => {
  site.app.get('/modules/main.js', (_request, response) => response.redirect('/modules/v2/main.js'));
  serveScripts(site, {
    '/modules/v2/main.js': "export { folder } from './folder.js';",
    '/modules/v2/folder.js': "export const folder = 'v2';",
    '/modules/folder.js': "export const folder = 'wrong';",
    '/service-worker.js': `
      import { createThrottledFetch } from '/lib/index.js';
      const api = createThrottledFetch({ dedupe: true });
      let calls = 0;
      api.subscribe(({ type }) => type === 'queue' && calls++);
      onfetch = (event) => event.respondWith(event.request.url.endsWith('/calls') ? Response.json(calls) : api(event.request));
      onactivate = () => clients.claim();`,
  });
  await page.goto(site.url);
  const seen = await page.evaluate(async () => {
    const claimed = new Promise((resolve) => navigator.serviceWorker.addEventListener('controllerchange', resolve));
    await navigator.serviceWorker.register('/service-worker.js', { type: 'module' });
    await claimed;
    const { folder } = await import('/modules/main.js');
    return { folder, calls: await (await fetch('/calls')).json() };
  });
  expect(seen).toEqual({ folder: 'v2', calls: 2 });
});

test("a worker's queued calls wait while offline, and go once online", async ({ page, site }) => {
  serveScripts(site, {
    '/worker.js': `
      import { createThrottledFetch } from '/lib/index.js';
      self.api = createThrottledFetch({ concurrency: 1 });
      api.pause();
      self.calls = [1, 2, 3].map((id) => api('/page/' + id).then(({ status }) => status, String));
      postMessage('queued');`,
  });
  await page.goto(site.url);
  const [worker] = await Promise.all([
    page.waitForEvent('worker'),
    page.evaluate(() => {
      window.worker = new Worker('/worker.js', { type: 'module' });
      return new Promise((resolve) => window.worker.addEventListener('message', () => resolve()));
    }),
  ]);
  await page.context().setOffline(true);
  await expect.poll(() => worker.evaluate(() => navigator.onLine)).toBe(false);
  await worker.evaluate(() => api.resume());
  expect(await worker.evaluate(() => api.status())).toMatchObject({ waiting: 3, wait: { reason: 'offline' } });
  await page.context().setOffline(false);
  expect(await worker.evaluate(() => Promise.all(calls))).toEqual([200, 200, 200]);
});
