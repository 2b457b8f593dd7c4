import { expect, expectSpans, readTimes, stopClock, test } from './support.js';

test('draws waits, flights, gaps, bands and marks where they happened', async ({ page, panel }) => {
  await stopClock(page);
  await page.evaluate(() => {
    const limiter = createLimiter({ interval: 200, penaltyInterval: 5000 });
    mountDevtools(limiter, { open: true });
    const mounted = performance.now();
    window.flights = [];
    const work = async () => {
      const from = performance.now() - mounted;
      await new Promise((resolve) => setTimeout(resolve, 80));
      flights.push([from, performance.now() - mounted]);
    };
    for (let count = 0; count < 4; count++) limiter.trigger(work);
    setTimeout(limiter.penalty, 300);
    setTimeout(limiter.skip, 700);
    setTimeout(limiter.pause, 800);
    setTimeout(limiter.resume, 1200);
  });
  await page.clock.runFor(2000);

  const flights = await page.evaluate(() => window.flights);
  await expectSpans(panel.rows.locator('.flight'), flights);
  await expectSpans(
    panel.rows.locator('.wait'),
    flights.map(([start]) => [0, start]),
  );
  await expectSpans(panel.root.locator('.band.penalty'), [[300, 700]]);
  await expectSpans(panel.root.locator('.band.paused'), [[800, 1200]]);
  const [skip] = await readTimes(panel.root.locator('.mark.skip'));
  expect(Math.abs((skip.from + skip.to) / 2 - 700)).toBeLessThan(skip.pixel);

  const gaps = flights.slice(1).map(([start], index) => `${Math.round(start - flights[index][0])} ms`);
  await expect(panel.root.locator('.gap')).toHaveText(gaps);
  await expect(panel.root.locator('.strip')).toContainText(`interval 200 msmin gap ${gaps[0]}`);

  await panel.row('Call #4').click();
  await expect(panel.details.locator('.share')).toHaveText(['Interval 400 ms', 'Penalty 400 ms', 'Paused 400 ms']);
});

test("names each wait's main cause, and keeps a band's name clear of a mark", async ({ page, panel }) => {
  await stopClock(page);
  await page.evaluate(() => {
    const limiter = createLimiter({ limits: [{ max: 1, per: 500 }] });
    mountDevtools(limiter, { open: true });
    for (const tag of ['first', 'second', 'third', 'dropped']) track(tag, limiter.trigger(undefined, { tag }));
    setTimeout(() => limiter.penalty(1500), 600);
    setTimeout(() => limiter.cancel({ tag: 'dropped' }), 700);
  });
  await page.clock.runFor(3000);
  await expect(panel.rows.locator('.why')).toHaveText(['', 'Limit 1 per 500 ms', 'Penalty', 'Limit 1 per 500 ms']);
  await expect(panel.row('third').locator('.why')).toBeVisible();

  const [mark] = await readTimes(panel.button('Cancel, 1 call'));
  const [stop] = await readTimes(panel.row('dropped').locator('.stop'));
  const [name] = await readTimes(panel.root.locator('.band-label').getByText('Penalty'));
  expect(Math.abs((mark.from + mark.to) / 2 - 700)).toBeLessThan(mark.pixel);
  expect(Math.abs(stop.from - 700)).toBeLessThan(stop.pixel);
  expect(name.from).toBeGreaterThan(mark.to);
  expect(name.to).toBeLessThan(2100);
});

test("draws a 429, the pause and the retry around the server's own times", async ({ page, site, panel }) => {
  const handled = [];
  site.app.get('/busy', (_request, response) => {
    const arrived = Date.now();
    setTimeout(() => {
      handled.push({ arrived, answered: Date.now() });
      response.set('Retry-After', handled.length === 1 ? '1' : []).sendStatus(handled.length === 1 ? 429 : 200);
    }, 150);
  });
  const mounted = await page.evaluate(async () => {
    const api = createThrottledFetch();
    const earliest = Date.now();
    mountDevtools(api, { open: true });
    const latest = Date.now();
    await api('/busy');
    return { earliest, latest };
  });
  await expect(panel.rows.locator('.outcome')).toHaveText('200 ×2');
  await panel.button('Freeze').click();

  const flights = await readTimes(panel.rows.locator('.flight'));
  const [hold] = await readTimes(panel.root.locator('.band.retry-after'));
  // A pixel, and a step of each of the two clocks.
  const blur = hold.pixel + 2;
  expect(flights).toHaveLength(2);
  for (const [index, { arrived, answered }] of handled.entries()) {
    expect(mounted.earliest + flights[index].from).toBeLessThan(arrived + blur);
    expect(mounted.latest + flights[index].to).toBeGreaterThan(answered - blur);
  }
  expect(mounted.latest + hold.from).toBeGreaterThan(handled[0].answered - blur);
  expect(mounted.latest + flights[1].from).toBeGreaterThan(handled[0].answered + 1000 - blur);
  expect(hold.to).toBeLessThan(flights[1].from + blur);
  await expect(panel.rows.locator('.flight.limited')).toHaveCount(1);

  await panel.rows.click();
  await expect(panel.fact('Try 1')).toContainText('got 429');
  await expect(panel.fact('Try 2')).toContainText('got 200');
  await expect(panel.details.locator('.share').first()).toContainText('Retry-After');
});

test('marks a navigation with what it cancelled', async ({ page, site, panel }) => {
  await page.evaluate(() => {
    window.api = createThrottledFetch();
    cancelOnNavigation(api);
    mountDevtools(api, { open: true });
    api.pause();
    get('/read');
    get('/write', { method: 'POST' });
    history.pushState(null, '', '/page/next#access_token=hunter2');
  });
  await panel.button('Freeze').click();
  await panel.button('Navigation to /page/next#access_token=***, 1 call cancelled').click();
  await expect(panel.fact('From')).toHaveText(`${site.url}/`);
  await expect(panel.fact('Cancelled')).toHaveText('/api/read');
  await panel.row('/api/read').click();
  await expect(panel.fact('Cancelled by')).toHaveText('Navigation to /page/next#access_token=***');
});

test('freezes, zooms, pans, fits and goes live again', async ({ page, panel }) => {
  await stopClock(page);
  await page.evaluate(() => {
    const limiter = createLimiter();
    mountDevtools(limiter, { open: true });
    window.work = () => void limiter.trigger(() => new Promise((resolve) => setTimeout(resolve, 400)));
    work();
  });
  await page.clock.runFor(800);
  const track = panel.root.locator('.axis .track');
  const view = async () => {
    const [{ from, to }] = await readTimes(track);
    return [from, to].map((ms) => Math.round(ms / 5) * 5 + 0);
  };
  await expect.poll(view).toEqual([-10, 490]);

  await panel.button('Zoom out').click();
  await expect.poll(view).toEqual([-20, 980]);
  await panel.button('Freeze').click();
  await page.evaluate(() => work());
  await page.clock.runFor(3000);
  await expect(panel.rows).toHaveCount(1);
  await panel.button('Zoom in').click();
  await expect.poll(view).toEqual([230, 730]);
  await panel.root.getByRole('grid').press('ArrowLeft');
  await expect.poll(view).toEqual([180, 680]);

  const { x, y, width } = await track.boundingBox();
  await page.mouse.move(x + width * 0.2, y + 10);
  await page.mouse.down();
  await page.mouse.move(x + width * 0.6, y + 10, { steps: 2 });
  await page.mouse.up();
  await expect.poll(view).toEqual([-20, 480]);
  await expectSpans(panel.rows.locator('.flight'), [[0, 400]]);

  await track.dispatchEvent('wheel', { ctrlKey: true, deltaY: 139, clientX: x });
  await expect.poll(view).toEqual([-20, 980]);
  await track.dispatchEvent('wheel', { deltaX: width / 2 });
  await expect.poll(view).toEqual([480, 1480]);
  await expect(panel.rows).toContainText('earlier');
  await panel.button('Fit all calls').click();
  await expect.poll(view).toEqual([-10, 410]);
  await panel.button('Go live').click();
  await expect(panel.rows).toHaveCount(2);
});

test('follows the front of the queue past an urgent call, and past a lane that stands still', async ({
  page,
  panel,
}) => {
  await stopClock(page);
  await page.evaluate(() => {
    const [stuck, moving] = [createLimiter({ name: 'stuck' }), createLimiter({ interval: 100 })];
    mountDevtools([stuck, moving], { open: true });
    stuck.pause();
    stuck.trigger();
    for (let index = 0; index < 100; index++) moving.trigger();
    moving.trigger(undefined, { priority: 1 });
  });
  await page.clock.runFor(4000);
  await expect(panel.row('Call #38')).toBeInViewport();
});

test('bounds its history, draws only visible rows, and follows until scrolled away', async ({ page, panel }) => {
  await page.evaluate(() => {
    const limiter = createLimiter();
    mountDevtools(limiter, { open: true });
    window.run = (count) => Array.from({ length: count }, () => limiter.trigger());
    run(6000);
  });
  const grid = panel.root.getByRole('grid');
  await expect(grid).toHaveAttribute('aria-rowcount', '5000');
  await expect(panel.row('Call #6000')).toBeInViewport();
  expect(await panel.rows.count()).toBeLessThan(20);

  await grid.evaluate((element) => element.scrollTo(0, 24 * 2000));
  await expect(panel.row('Call #3001')).toBeInViewport();
  await page.evaluate(() => run(500));
  await expect(panel.row('Call #3001')).toHaveAttribute('aria-rowindex', '1501');
  await expect(panel.row('Call #3001')).toBeInViewport();

  await grid.press('Home');
  await expect(panel.details).toContainText('Call #1501');
  await expect(panel.row('Call #1501')).toBeInViewport();
});

test("draws a route's hold on its own calls only, and filters by route", async ({ page, panel }) => {
  await stopClock(page);
  await page.evaluate(() => {
    const replies = [{ status: 429, headers: { 'Retry-After': '2' } }];
    const fetch = async () => new Response(null, replies.shift());
    window.api = createThrottledFetch({ interval: 300, fetch });
    mountDevtools(api, { open: true });
    for (const path of ['/login', '/albums/1', '/albums/2']) get(path);
  });
  await page.clock.runFor(3000);
  await expect(panel.rows.locator('.why')).toHaveText(['Retry-After', 'Interval', 'Interval']);
  await expect(panel.root.locator('.band')).toHaveCount(1);
  await expectSpans(panel.row('/api/login').locator('.band.retry-after'), [[0, 2000]]);
  await expect(panel.root.locator('.band-label')).toContainText('on GET /api/login');
  await panel.root.getByLabel('Route').selectOption('GET /api/albums/:id');
  await expect(panel.names).toHaveText(['/api/albums/1', '/api/albums/2']);
});
