import { expect, stopClock, test } from './support.js';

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
  await expect(why).toHaveText(['Interval', 'Interval', 'Limit 3 per 1 h', 'Limit 3 per 1 h']);
  // The panel has seen no call end yet.
  await expect(starts).toHaveText(['unknown', 'unknown', 'unknown', 'unknown']);

  const interval = panel.root.getByLabel('Interval');
  await interval.fill('-5');
  await interval.press('Enter');
  expect(await page.evaluate(() => limiter.snapshot().interval)).toBe(20_000);
  await interval.fill('30000');
  await page.clock.runFor(1000);
  await interval.press('Enter');
  await expect(panel.root.locator('.next')).toHaveText('ends within 29 s');

  await panel.button('Penalty').click();
  await expect(why.first()).toHaveText('Penalty');
  await expect(panel.root.locator('.next')).toHaveText('ends within 2 min 29 s');
  await panel.button('Skip').click();
  await expect(tags).toHaveText(['b', 'd', 'e']);
  await page.clock.runFor(1000);
  await expect(starts).toHaveText(['in 29 s', 'in 59 min 58 s', 'in 1 h']);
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
  // A bare 404 may also be part of the server's port.
  await panel.root.getByLabel('Filter').fill('ALBUMS -status=404');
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
  await panel.button('Resume').click();
  await expect(panel.rows.locator('.outcome')).toHaveText(['200']);
});

test('lists each state by itself, within the history asked for', async ({ page, site, panel }) => {
  site.app.get('/never', () => {});
  await page.evaluate(async () => {
    window.api = createThrottledFetch({ concurrency: 1 });
    mountDevtools(api, { open: true, history: 3 });
    await Promise.all([get('/forgotten'), get('/fine'), get('/broken?status=500')]);
    track('never', api('/never'));
    get('/waiting');
    get('/dropped', { throttle: { tag: 'dropped' } });
    api.cancel({ tag: 'dropped' });
  });
  await expect(panel.rows).toHaveCount(5);
  for (const [state, name] of Object.entries({
    Waiting: '/api/waiting',
    'In flight': '/never',
    Succeeded: '/api/fine',
    Failed: '/api/broken?status=500',
    Cancelled: '/api/dropped',
  })) {
    await panel.root.getByLabel('State').selectOption(state);
    await expect(panel.names).toHaveText([name]);
  }
});

test('moves a waiting call to the front, from its row or its details', async ({ page, panel }) => {
  await page.evaluate(() => {
    window.limiter = createLimiter();
    window.started = [];
    limiter.pause();
    for (const [tag, priority] of Object.entries({ a: 5, b: 0, c: 0, d: -1 })) {
      limiter.trigger(() => started.push(tag), { tag, priority });
    }
    mountDevtools(limiter, { open: true });
  });
  await panel.show('Queue');
  await panel.button('Move Call #3 to the front').click();
  await expect(panel.rows.locator('.tag')).toHaveText(['c', 'a', 'b', 'd']);
  await panel.row('Call #4').locator('.name').click();
  await panel.button('Move to the front').click();
  await expect(panel.fact('Priority')).toHaveText('7');
  await panel.button('Resume').click();
  expect(await page.evaluate(() => started)).toEqual(['d', 'c', 'a', 'b']);
});

test('the filter outlasts closing the panel', async ({ page, panel }) => {
  await page.evaluate(async () => {
    window.api = createThrottledFetch();
    mountDevtools(api, { open: true });
    await Promise.all([get('/albums'), get('/songs')]);
  });
  await panel.root.getByLabel('Filter').pressSequentially('songs');
  await panel.button('Close devtools').click();
  await panel.launcher.click();
  await expect(panel.root.getByLabel('Filter')).toHaveValue('songs');
  await expect(panel.names).toHaveText(['/api/songs']);
});

test('each write names the one that it waits for', async ({ page, panel }) => {
  await stopClock(page);
  await page.evaluate(() => {
    window.api = createThrottledFetch({ fetch: () => new Promise(() => {}) });
    mountDevtools(api, { open: true });
    for (const path of ['/a', '/b', '/a', '/b']) get(path, { method: 'PUT' });
  });
  await page.clock.runFor(500);
  await panel.show('Queue');
  await expect(panel.rows.locator('.why')).toHaveText(['Earlier write (id 1)', 'Earlier write (id 2)']);
  await panel.row('/b').locator('.path').click();
  await expect(panel.fact('Waits for')).toHaveText('Earlier write (id 2)');
});
