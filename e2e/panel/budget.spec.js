import { expect, expectAccessible, openPage, stopClock, test } from './support.js';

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
  await expect(notices).toHaveText([/api: .* counts only its own calls.*Storage is blocked/, /jobs: .* be reached/]);
  await page.evaluate(() => tell('back'));
  await expect(notices).toHaveText([/api: /]);
});

test('draws buckets, tokens, reserves and routes, and masks their names', async ({ page, panel }) => {
  await stopClock(page);
  await page.evaluate(async () => {
    const announcing = { headers: { RateLimit: '"wskey=hunter";r=7;t=600' } };
    const limiting = { status: 429, headers: { 'Retry-After': '60' } };
    window.api = createThrottledFetch({
      limits: [
        { max: 2, per: 60_000, burst: 40, reserve: 10 },
        { max: 30_000, per: 60_000, unit: 'tokens', match: '/api/chat;authkey=hunter' },
      ],
      fetch: async ({ url }) => new Response(null, url.includes('login') ? limiting : announcing),
    });
    mountDevtools(api, { open: true });
    await get('/chat;authkey=hunter', { throttle: { cost: { tokens: 500 } } });
    get('/login;app_id=hunter');
  });
  await page.clock.runFor(500);
  await panel.show('Budget');
  const gauges = panel.root.locator('.gauges .gauge');
  await expect(gauges).toHaveText([
    '2 per 1 min, burst 4038 of 40 leftStated bucket · 10 reserved for urgent calls',
    '30,000 tokens per 1 min29,500 of 30,000 leftStated window/api/chat;authkey=***',
    /^wskey=\*\*\*\d leftAnnounced window.*GET \/api\/chat;authkey=\*\*\*$/,
  ]);
  const meter = panel.root.getByRole('meter').first();
  expect((await meter.locator('.reserve').boundingBox()).width / (await meter.boundingBox()).width).toBeCloseTo(0.25);
  await expect(panel.root.locator('.card .holdup')).toContainText('Retry-After on GET /api/login;app_id=***');
  await panel.root.getByLabel('Route').selectOption('GET /api/login;app_id=***');
  await expect(gauges).toHaveCount(1);
  await panel.root.getByLabel('Route').selectOption('All routes');
  for (const view of ['Timeline', 'Queue', 'Budget']) {
    await panel.show(view);
    expect(await panel.root.innerHTML()).not.toContain('hunter');
  }
  await page.clock.resume();
  await expectAccessible(page, panel);
});
