import { expect, test } from '../support/fixtures.js';

test.use({ appName: 'errors' });
test.beforeEach(({ open }) => open('/'));

const leave = (page) => page.evaluate(() => history.pushState({}, '', `/${Math.random()}`));

test('a caller can tell a cancelled call from a failure', async ({ page }) => {
  const outcomes = await page.evaluate(async () => {
    cancelOnNavigation(throttledFetch);
    throttledFetch.pause();
    const cancelled = loadAlbum(1);
    history.pushState({}, '', '/next');
    window.fetch = () => Promise.reject(new TypeError('offline'));
    throttledFetch.resume();
    return [await cancelled, await loadAlbum(2).catch(String)];
  });
  expect(outcomes).toEqual([undefined, 'TypeError: offline']);
});

test('with the interceptor, axios.isCancel knows a cancelled call, and no other', async ({ page }) => {
  await page.evaluate(() => {
    const bare = axios.create({ adapter: 'fetch', env: { fetch: api } });
    window.isCancel = (client) => client.get('/api/album').catch(axios.isCancel);
    window.verdicts = Promise.all([bare, http].map(isCancel));
  });
  await page.waitForFunction(() => waiting().length === 2);
  await leave(page);
  expect(await page.evaluate(() => verdicts)).toEqual([false, true]);
  const afterFailure = await page.evaluate(() => {
    api.configure({ fetch: async () => new Response(null, { status: 500 }) });
    api.resume();
    return isCancel(http);
  });
  expect(afterFailure).toBe(false);
});

test('the listener silences uncaught cancelled calls, and no other rejection', async ({ page }) => {
  /** Leaves 19 calls and one bug uncaught, and tells what the browser is left to report. */
  async function reportsOnLeaving() {
    await page.evaluate(() => {
      window.rejections = [];
      window.onunhandledrejection = (event) => void rejections.push(event);
      for (let index = 0; index < 18; index++) api(`/api/${index}`).then((response) => response.json());
      http.get('/api/album');
    });
    await page.waitForFunction(() => waiting().length === 19);
    await leave(page);
    await page.addScriptTag({ content: `Promise.reject(new Error('A bug'))` });
    await page.waitForFunction(() => rejections.length === 20);
    return page.evaluate(() =>
      rejections.filter((event) => !event.defaultPrevented).map(({ reason }) => reason.message),
    );
  }
  expect(await reportsOnLeaving()).toHaveLength(20);
  await page.evaluate(() => runUncaughtRecipe());
  expect(await reportsOnLeaving()).toEqual(['A bug']);
});

test('the listener covers every way to cancel, waiting or running, but not a timeout', async ({ page }) => {
  await page.evaluate(async () => {
    await runUncaughtRecipe();
    window.rejections = [];
    window.onunhandledrejection = (event) => void rejections.push(event);
    window.controller = new AbortController();
    const bare = axios.create({ adapter: 'fetch', env: { fetch: api } });
    for (const get of [api, http.get, bare.get]) {
      get('/api/by-cancel').then(String);
      get('/api/by-signal', { signal: controller.signal }).then(String);
    }
  });
  await page.waitForFunction(() => waiting().length === 6);
  await page.addScriptTag({
    content: `giveTurn();
      controller.abort();
      api.cancel({ inFlight: true });
      api('/api/late', { signal: AbortSignal.timeout(1) }).then(String);`,
  });
  await page.waitForFunction(() => rejections.length === 7);
  const reported = () => rejections.filter((event) => !event.defaultPrevented).map(({ reason }) => reason.name);
  expect(await page.evaluate(reported)).toEqual(['TimeoutError']);
});

test.describe('the search example', () => {
  test('shows the last search alone, and leaves no error uncaught', async ({ page }) => {
    const errors = [];
    page.on('pageerror', ({ message }) => errors.push(message));
    await page.route(
      '**/search?*',
      (route) => route.request().url().endsWith('=velvet') && route.fulfill({ json: [1] }),
    );
    await page.addScriptTag({
      content: `window.shown = [];
        document.querySelector('main').innerHTML = '<input>';
        oninput = ({ target }) => search(target.value, (results) => shown.push(results));`,
    });
    await page.getByRole('textbox').pressSequentially('velvet');
    await expect.poll(() => page.evaluate(() => shown)).toEqual([[1]]);
    expect(errors).toEqual([]);
  });

  test("drops an older search's late body, and passes a failure on", async ({ page }) => {
    const outcome = await page.evaluate(async () => {
      const shown = [];
      const show = (results) => shown.push(results);
      const { readable, writable } = new TransformStream();
      const answers = [new Response(readable), Response.json('new'), new Response(null, { status: 500 })];
      window.fetch = async () => answers.shift();
      const older = search('v', show);
      while (!readable.locked) await new Promise((resolve) => setTimeout(resolve));
      await search('ve', show);
      await Response.json('old').body.pipeTo(writable);
      await older;
      return [shown, await search('vel', show).catch(String)];
    });
    expect(outcome).toEqual([['new'], 'Error: Status 500']);
  });
});

test("the example of `cancels` drops GraphQL queries, and spares mutations and the layout's call", async ({ page }) => {
  const left = await page.evaluate(async () => {
    await runChoosingRecipe();
    throttledFetch.pause();
    for (const url of ['/graphql?query', '/graphql']) throttledFetch(url, { method: 'POST' }).catch(() => {});
    for (const url of ['/api/album', '/api/me']) throttledFetch(url).catch(() => {});
    history.pushState({}, '', '/next');
    return throttledFetch.snapshot().lanes[0].calls.map(({ url }) => url.slice(location.origin.length));
  });
  expect(left).toEqual(['/graphql', '/api/me']);
});
