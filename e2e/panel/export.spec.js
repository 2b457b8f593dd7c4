import { readFile } from 'node:fs/promises';
import { har as validateHar } from 'har-validator';
import { expect, stopClock, test } from './support.js';

test('exports the listed calls, an entry an attempt, with the wait as blocked', async ({ page, panel }) => {
  await stopClock(page);
  await page.evaluate(() => {
    const replies = [{ status: 429, headers: { 'Retry-After': '2' } }];
    const fetch = () => new Promise((resolve) => setTimeout(() => resolve(new Response(null, replies.shift())), 50));
    window.api = createThrottledFetch({ name: 'api', concurrency: 1, route: 'lane', fetch });
    mountDevtools(api, { open: true });
    get('/albums', { throttle: { tag: 'shelf' } });
    get('/users');
  });
  await page.clock.runFor(5000);
  await panel.root.getByLabel('State').selectOption('Rate-limited');
  await expect(panel.names).toHaveText(['/api/albums']);

  const { log } = await validateHar(JSON.parse((await panel.exportHar()).text));
  expect(log).toMatchObject({ version: '1.2', _throttle: { version: 1 } });
  expect(log.entries).toMatchObject([
    { response: { status: 429 }, timings: { blocked: 0, wait: 50 }, _throttle: { attempt: 1, state: 'refused' } },
    { response: { status: 200 }, timings: { wait: 50 }, _throttle: { attempt: 2, instance: 'api', tag: 'shelf' } },
  ]);
  expect(log.entries[0]).toMatchObject({ _resourceType: 'fetch', _throttle: { route: '*' } });
  const { timings, time, _throttle } = log.entries[1];
  expect(timings.blocked).toBeGreaterThanOrEqual(2000);
  expect(time).toBe(timings.blocked + 50);
  expect(_throttle.waitedFor).toEqual([{ reason: 'server', ms: timings.blocked }]);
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

  const { name, text } = await panel.exportHar();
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

test('exports only the waiting calls from the queue', async ({ page, panel }) => {
  await page.evaluate(async () => {
    window.api = createThrottledFetch();
    mountDevtools(api, { open: true });
    await get('/done');
    api.pause();
    get('/waiting');
  });
  await panel.show('Queue');
  const { log } = JSON.parse((await panel.exportHar()).text);
  expect(log.entries.map(({ _throttle }) => _throttle.state)).toEqual(['waiting']);
});
