import { readFile } from 'node:fs/promises';
import { har as validateHar } from 'har-validator';
import { expect, openPage, stopClock, test } from './support.js';

test('lists calls from before the mount in order, and every action acts on them', async ({ page, panel }) => {
  await stopClock(page);
  await page.evaluate(() => {
    window.limiter = createLimiter({ interval: 20_000, limits: [{ max: 3, per: 3_600_000 }] });
    for (const tag of ['a', 'b', 'c', 'd', 'e']) {
      track(tag, limiter.trigger(undefined, { tag, priority: tag === 'c' ? 1 : 0 }));
    }
    mountDevtools(limiter, { open: true });
  });
  await panel.show('Queue');
  const [why, starts, tags] = ['.why', '.starts', '.tag'].map((part) => panel.rows.locator(part));
  await expect(tags).toHaveText(['c', 'b', 'd', 'e']);
  await expect(why).toHaveText(['Interval', 'Interval', 'Limit 3 per 1 h', /Limit|Interval/]);
  await expect(starts).toHaveText(['in 20 s', 'in 40 s', 'in 1 h', 'in 1 h']);

  const interval = panel.root.getByLabel('Interval');
  await interval.fill('-5');
  await interval.press('Enter');
  expect(await page.evaluate(() => limiter.snapshot().interval)).toBe(20_000);
  await interval.fill('30000');
  await page.clock.runFor(1000);
  await interval.press('Enter');
  await expect(starts.first()).toHaveText('in 29 s');

  await panel.button('Penalty').click();
  await expect(why.first()).toHaveText('Penalty');
  await expect(starts.first()).toHaveText('in 2 min 29 s');
  await panel.button('Skip').click();
  await expect(tags).toHaveText(['b', 'd', 'e']);
  await panel.button('Pause').click();
  await expect(why).toHaveText(['Paused', 'Paused', 'Paused']);
  await panel.button('Resume').click();
  await expect(why.first()).toHaveText('Interval');
  await panel.button('Cancel Call #4').click();
  await expect(tags).toHaveText(['b', 'e']);
  await panel.button('Cancel all').click();
  await expect(panel.root).toContainText('Nothing is waiting.');
  expect(await panel.outcomes()).toEqual({ a: 'done', b: 'AbortError', c: 'done', d: 'AbortError', e: 'AbortError' });
});

test("shows a call's details, and cancels it in flight", async ({ page, site, panel }) => {
  site.app.put('/never', () => {});
  await page.evaluate(() => {
    const api = createThrottledFetch({ concurrency: 1 });
    mountDevtools(api, { open: true });
    track('never', api('/never?n=1', { method: 'PUT', throttle: { tag: 'save', priority: 2, cost: 3 } }));
    track('next', api('/api/next'));
  });
  await panel.row('/api/next').click();
  await expect(panel.fact('Waits for')).toHaveText('Concurrency');
  await panel.row('/never').click();
  const facts = {
    Status: 'In flight',
    Method: 'PUT',
    URL: `${site.url}/never?n=1`,
    Tag: 'save',
    Priority: '2',
    Cost: '3',
  };
  for (const [name, value] of Object.entries(facts)) await expect(panel.fact(name)).toHaveText(value);
  await panel.button('Cancel call').click();
  await expect(panel.rows.locator('.outcome')).toHaveText(['Cancelled', '200']);
  expect(await panel.outcomes()).toEqual({ never: 'AbortError', next: 200 });
});

test('filters by text, state and lane, acts on the chosen lane alone, and clears', async ({ page, panel }) => {
  await page.evaluate(async () => {
    window.api = createThrottledFetch({ name: 'api', key: ({ url }) => url.split('/')[4] });
    const jobs = createLimiter({ name: 'jobs' });
    mountDevtools([api, jobs], { open: true });
    await Promise.all([get('/albums/1'), get('/albums/2?status=404'), get('/users/1'), jobs.trigger()]);
  });
  await expect(panel.rows).toHaveCount(4);
  await panel.root.getByLabel('Filter').fill('ALBUMS -404');
  await expect(panel.names).toHaveText(['/api/albums/1']);
  await panel.root.getByLabel('Filter').fill('');
  await panel.root.getByLabel('State').selectOption('Failed');
  await expect(panel.names).toHaveText(['/api/albums/2?status=404']);
  await panel.root.getByLabel('State').selectOption('All states');
  await panel.root.getByLabel('Lane').selectOption('jobs');
  await expect(panel.names).toHaveText(['jobs #1']);
  await panel.root.getByLabel('Lane').selectOption('api · users');
  await expect(panel.names).toHaveText(['/api/users/1']);

  await panel.button('Pause').click();
  await page.evaluate(() => Promise.race([get('/users/2'), get('/albums/3')]));
  await expect(panel.rows.locator('.outcome')).toHaveText(['200', 'Waiting']);
  await panel.button('Clear').click();
  await panel.root.getByLabel('Lane').selectOption('All lanes');
  await expect(panel.names).toHaveText(['/api/users/2']);
});

test('shows text as text, and keeps secrets off the screen and out of a valid HAR', async ({ page, panel }) => {
  const markup = '<img src=x onerror=alert(1)>';
  await page.evaluate(async (tag) => {
    window.api = createThrottledFetch({ interval: 50, key: ({ headers }) => headers.get('authorization') });
    const jobs = createLimiter({ name: 'my jobs' });
    mountDevtools([api, jobs], { open: true });
    const init = { method: 'POST', body: 'hunter2', headers: { authorization: 'Bearer hunter2hunter2' } };
    await Promise.all([get('/a?token=hunter2&ids[]=1', { ...init, throttle: { tag } }), get('/b#key=hunter2', init)]);
    await track(
      'job',
      jobs.trigger(() => Promise.reject(new Error('no https://me:hunter2@a.test/?sig=hunter2'))),
    );
  }, markup);
  await expect(panel.names).toHaveText(['/api/a?token=***&ids[]=1', '/api/b#key=***', 'my jobs #1']);
  await expect(panel.rows.locator('.tag')).toHaveText(markup);
  await panel.row('my jobs').click();
  await expect(panel.fact('Error')).toHaveText('Error: no https://***@a.test/?sig=***');
  for (const view of ['Budget', 'Timeline']) {
    await panel.show(view);
    expect(await panel.root.innerHTML()).not.toContain('hunter2');
  }

  // Playwright can't save a download from a stock Firefox, so the file is read at its URL.
  await page.evaluate(() => {
    HTMLAnchorElement.prototype.click = function () {
      window.saved = fetch(this.href).then(async (response) => [this.download, await response.text()]);
    };
  });
  await panel.button('Export HAR').click();
  const [name, text] = await page.evaluate(() => window.saved);
  expect(name).toBe('throttled-fetch.har');
  expect(text).not.toContain('hunter2');
  const { log } = await validateHar(JSON.parse(text));
  expect(log.entries.map(({ response }) => response.status)).toEqual([200, 200, 0]);
  expect(log.entries[0].request.queryString).toEqual([
    { name: 'token', value: '***' },
    { name: 'ids[]', value: '1' },
  ]);
});

test('downloads the export without cancelling calls as a navigation would', async ({ page, panel, browserName }) => {
  test.skip(browserName === 'firefox', "Playwright can't save a download from a stock Firefox");
  await page.evaluate(() => {
    window.api = createThrottledFetch();
    cancelOnNavigation(api);
    mountDevtools(api, { open: true });
    api.pause();
    get('/waiting');
  });
  await expect(panel.rows).toHaveCount(1);
  const [download] = await Promise.all([page.waitForEvent('download'), panel.button('Export HAR').click()]);
  const { log } = JSON.parse(await readFile(await download.path(), 'utf8'));
  expect(log.entries).toMatchObject([{ _throttle: { state: 'waiting', waitedFor: [{ reason: 'paused' }] } }]);
  expect(await panel.outcomes()).toEqual({});
});

test("gauges refill by themselves, and outlast their lane's snapshots", async ({ page, panel }) => {
  await stopClock(page);
  await page.evaluate(async () => {
    window.api = createThrottledFetch({
      limits: [
        { max: 5, per: 1000 },
        { max: 10, per: 4000 },
      ],
    });
    mountDevtools(api, { open: true });
    await get('/a', { throttle: { cost: 4 } });
  });
  await panel.show('Budget');
  const gauges = panel.root.locator('.gauge .pair');
  await expect(gauges).toHaveText(['5 per 1 s1 of 5 left', '10 per 4 s6 of 10 left']);
  const meter = panel.root.getByRole('meter').last();
  expect((await meter.locator('i').boundingBox()).width / (await meter.boundingBox()).width).toBeCloseTo(0.6);
  await page.clock.runFor(1500);
  await expect(gauges).toHaveText(['5 per 1 s5 of 5 left', '10 per 4 s6 of 10 left']);
  await page.clock.runFor(5000);
  expect(await page.evaluate(() => api.snapshot().lanes)).toEqual([]);
  await expect(gauges).toHaveText(['5 per 1 s5 of 5 left', '10 per 4 s10 of 10 left']);
});

test("gauges show the server's budget, and another tab's use", async ({ page, context, site, panel }) => {
  site.app.get('/announcing', (_request, response) => {
    response.set({ 'RateLimit-Policy': '"core";q=100;w=600', RateLimit: '"core";r=42;t=600' }).end();
  });
  const callOnce = async () => {
    window.api = createThrottledFetch({ limits: [{ max: 10, per: 600_000 }], store: tabStore() });
    await api('/announcing');
  };
  await page.evaluate(callOnce);
  await page.evaluate(() => void mountDevtools(api, { open: true }));
  await panel.show('Budget');
  const gauges = panel.root.locator('.gauge .pair');
  await expect(gauges).toHaveText(['10 per 10 min9 of 10 left', 'core: 100 per 10 min42 of 100 left']);
  await expect(panel.root.locator('.card .tag')).toHaveText('Shared');

  const otherTab = await context.newPage();
  await openPage(otherTab, site.url);
  await otherTab.evaluate(callOnce);
  await page.bringToFront();
  await expect(gauges.first()).toHaveText('10 per 10 min8 of 10 left');
});

test('says when the tab counts alone, and when the store is away', async ({ page, panel }) => {
  await page.evaluate(async () => {
    IDBFactory.prototype.open = () => {
      throw new DOMException('Storage is blocked', 'SecurityError');
    };
    window.api = createThrottledFetch({ name: 'api', interval: 10, store: tabStore() });
    // Only a server's store is ever away, so that event is written here.
    const jobs = { ...createLimiter({ name: 'jobs' }) };
    jobs.subscribe = (listener) => {
      window.tell = (state) => listener({ type: 'store', lane: 'default', state, at: performance.now() });
      return () => {};
    };
    mountDevtools([api, jobs], { open: true });
    await get('/a');
    tell('away');
  });
  const notices = panel.root.getByRole('status').locator('p');
  await expect(notices).toHaveText([/api: .* counts only its own calls.*Storage is blocked/, /jobs: .* is away/]);
  await page.evaluate(() => tell('back'));
  await expect(notices).toHaveText([/api: /]);
});
