import { expect, test } from '../../support/fixtures.js';
import { spans } from '../../support/portable/tools.js';
import { addCountingApi, BUSY_TRANSIT } from '../../support/servers/counting-api.js';
import { createApi, launch, openTabs, send } from '../../support/tabs.js';

const limit = { max: 5, per: 1000 };
const options = { limits: [limit], maxTransit: BUSY_TRANSIT };

test('three tabs making 90 calls at 20 a second get no refusal, and none is starved', async ({ context, site }) => {
  const api = addCountingApi(site, { max: 20, per: 1000 });
  const tabs = await openTabs(context, site, 3, { limits: [{ max: 20, per: 1000 }], maxTransit: BUSY_TRANSIT });
  const tallies = await Promise.all(tabs.map((tab, index) => send(tab, `/api/${index}`, 30)));
  expect([tallies, api.refused]).toEqual([Array(3).fill({ 200: 30 }), 0]);
  // The quickest tab may take the whole first window. In the next two, each must get turns.
  const owners = api.accepted.slice(20, 60).map(({ path }) => path.split('/')[1]);
  expect(new Set(owners)).toEqual(new Set(['0', '1', '2']));
});

test('an interval holds between tabs', async ({ context, site }) => {
  const tabs = await openTabs(context, site, 3, { interval: 50 });
  await Promise.all(tabs.map((tab) => send(tab, '/page', 8)));
  const gaps = spans((await Promise.all(tabs.map((tab) => tab.evaluate(() => window.starts)))).flat());
  expect(gaps).toHaveLength(23);
  expect(gaps.filter((gap) => gap < 50)).toEqual([]);
});

test('a reload remembers what was spent', async ({ context, site }) => {
  const [tab] = await openTabs(context, site, 1, { limits: [{ max: 3, per: 60_000 }] });
  await send(tab, '/page', 3);
  await tab.reload();
  await createApi(tab, { limits: [{ max: 3, per: 60_000 }], maxWait: 0 });
  expect(await tab.evaluate(() => window.api('/').catch(({ code }) => code))).toBe('max-wait');
});

test('a worker shares the budget', async ({ context, site }) => {
  const api = addCountingApi(site, limit);
  site.app.get('/worker.js', (_request, response) =>
    response.type('js').send(`
      import { createThrottledFetch } from '/lib/index.js';
      import { tabStore } from '/lib/stores/tabs.js';
      import { burst } from '/portable/tools.js';
      const api = createThrottledFetch({ ...${JSON.stringify(options)}, retries: 0, store: tabStore() });
      burst(api, '/api/worker', 7).then(postMessage);`),
  );
  const [tab] = await openTabs(context, site, 1, options);
  const tallies = await tab.evaluate(() => {
    const worker = new Worker('/worker.js', { type: 'module' });
    const answer = new Promise((resolve) => worker.addEventListener('message', ({ data }) => resolve(data)));
    return Promise.all([answer, window.burst('/api/page', 7)]);
  });
  expect([tallies, api.refused]).toEqual([Array(2).fill({ 200: 7 }), 0]);
});

test("one tab's Retry-After holds the others", async ({ context, site }) => {
  const arrivals = [];
  site.app.use('/api', (_request, response) =>
    response.set('retry-after', '2').sendStatus(arrivals.push(performance.now()) === 1 ? 429 : 200),
  );
  const [first, second] = await openTabs(context, site, 2, {});
  expect(await send(first, '/api', 1)).toEqual({ 429: 1 });
  expect(await send(second, '/api', 1)).toEqual({ 200: 1 });
  expect(arrivals[1] - arrivals[0]).toBeGreaterThanOrEqual(2000);
});

/** One tab is put out of action while its calls are in flight and more wait. The other must finish, unrefused. */
async function outlive(context, site, disable) {
  const api = addCountingApi(site, { ...limit, work: 300 });
  const [victim, survivor] = await openTabs(context, site, 2, options);
  await launch(victim, '/api/victim', 50);
  await expect.poll(() => api.accepted.length, { intervals: [10] }).toBeGreaterThan(0);
  await disable(victim);
  expect([await send(survivor, '/api/survivor', 7), api.refused]).toEqual([{ 200: 7 }, 0]);
  return survivor.evaluate(() => window.storeStates);
}

test('closing a tab in mid-call stalls nobody', async ({ context, site }) => {
  expect(await outlive(context, site, (tab) => tab.close())).toEqual([]);
});

test('freezing a tab in mid-call stalls nobody', async ({ context, site, browserName }) => {
  let thaw;
  site.app.get('/freeze', (_request, response) => {
    thaw = () => response.end();
  });
  async function freeze(tab) {
    if (browserName === 'chromium') {
      await (await context.newCDPSession(tab)).send('Page.setWebLifecycleState', { state: 'frozen' });
      return;
    }
    // Firefox has no such command. A synchronous request stops the page's timers and events in the same way.
    await tab.evaluate(() => {
      const request = new XMLHttpRequest();
      request.open('GET', '/freeze', false);
      setTimeout(() => request.send());
    });
    await expect.poll(() => thaw).toBeDefined();
  }
  expect(await outlive(context, site, freeze)).toEqual([]);
  thaw?.();
});
