import express from 'express';
import { sleep, times } from '../../../support/portable/tools.js';
import { listen } from '../../../support/servers/site.js';
import { expect, test } from '../support/fixtures.js';

const ROUTERS = [
  { title: 'React Router', appName: 'react-router', hasRedirects: true },
  { title: 'Vue Router', appName: 'vue-router', hasRedirects: true },
  { title: 'TanStack Router', appName: 'tanstack-router', preloadsOn: ['hover', 'focus'], hasRedirects: true },
  { title: 'SvelteKit', appName: 'sveltekit', preloadsOn: ['hover'] },
  { title: "Next's App Router", appName: 'next' },
  { title: "Next's Pages Router", appName: 'next', base: '/paged' },
];
const OLD_CALLS = 20;

const link = (page, name) => page.getByRole('link', { name: `to ${name}` });
const untilWaiting = (page, name) => page.waitForFunction((name) => waiting().includes(name), name);

const queueOldCalls = (page) =>
  page.evaluate((length) => {
    window.oldCalls = Promise.allSettled(Array.from({ length }, (_, index) => api(`/api/old-${index}`)));
  }, OLD_CALLS);

/** Gives one turn, which the awaited call must take. The streamed one must survive, and no other be sent. */
async function expectAlbumToLoad(page) {
  await untilWaiting(page, 'tracks');
  await page.evaluate(() => giveTurn());
  await expect(page.locator('h1')).toHaveText('album');
  await expect.poll(() => page.evaluate(() => waiting())).toEqual(['tracks']);
  expect(await page.evaluate(() => drain())).toEqual(['album', 'tracks']);
  expect(await page.evaluate(() => tracks)).toBe('tracks');
  const reasons = await page.evaluate(async () => (await oldCalls).map(({ reason }) => reason?.message));
  expect(reasons).toEqual(times(OLD_CALLS, () => 'The page changed'));
}

/** Sends the page's calls, six at a time, to an HTTP/1.1 server that answers the album at once and the rest on demand. */
async function useSlowServer(page) {
  const held = new Map();
  const server = await listen(
    express().get('/api/:name', ({ params: { name } }, response) => {
      const answer = () => response.set({ 'access-control-allow-origin': '*', 'cache-control': 'no-store' }).json(name);
      if (name === 'album') return void answer();
      held.set(name, answer);
      response.on('close', () => held.delete(name));
    }),
  );
  await page.evaluate((url) => {
    api.configure({ concurrency: 6, fetch: (request, init) => fetch(url + new URL(request.url).pathname, init) });
    api.resume();
  }, server.url);
  return { ...server, held };
}

function declareTests({ base = '', preloadsOn = [] }) {
  const goTo = (page, path) => page.evaluate((path) => void window.goTo(path || '/'), base + path);

  async function goHome(page) {
    await goTo(page, '');
    await expect(link(page, 'album')).toBeVisible();
  }

  test.beforeEach(({ open }) => open(base));

  test("after a click, the new page's calls go first and the old page's are cancelled", async ({ page }) => {
    await queueOldCalls(page);
    await link(page, 'album').click();
    await expectAlbumToLoad(page);
  });

  test('so it is after navigation from code, and after a step back', async ({ page }) => {
    await queueOldCalls(page);
    await goTo(page, '/album');
    await expectAlbumToLoad(page);
    await goHome(page);
    await queueOldCalls(page);
    await page.evaluate(() => history.back());
    await expectAlbumToLoad(page);
    await goHome(page);
    await queueOldCalls(page);
    await goTo(page, '/album');
    await expectAlbumToLoad(page);
  });

  for (const [way, leave] of [
    ['a click', (page) => link(page, 'album').click()],
    ['navigation from code', (page) => goTo(page, '/album')],
  ]) {
    test(`on a slow page, ${way} aborts the old page's running reads and spares the new page's`, async ({ page }) => {
      const { held, close } = await useSlowServer(page);
      try {
        await queueOldCalls(page);
        await expect.poll(() => held.size).toBe(6);
        await leave(page);
        await page.waitForFunction(() => 'tracks' in window);
        // One free connection is all that the new page needs.
        held.get('old-0')?.();
        await expect(page.locator('h1')).toHaveText('album');
        await expect.poll(() => [...held.keys()]).toEqual(['tracks']);
        held.get('tracks')();
        expect(await page.evaluate(() => tracks)).toBe('tracks');
        const reasons = await page.evaluate(async () => (await oldCalls).map(({ reason }) => reason?.message));
        expect(reasons.slice(1)).toEqual(times(OLD_CALLS - 1, () => 'The page changed'));
      } finally {
        await close();
      }
    });
  }

  for (const way of preloadsOn) {
    test(`a preload on ${way} is the new page's`, async ({ page }) => {
      await queueOldCalls(page);
      await link(page, 'album')[way]();
      await untilWaiting(page, 'tracks');
      await (way === 'focus' ? page.keyboard.press('Enter') : link(page, 'album').click());
      await page.waitForFunction(() => waiting()[0] === 'album');
      await expectAlbumToLoad(page);
    });
  }

  if (preloadsOn.includes('hover')) {
    test("another link's preload is cancelled, and its page still loads later", async ({ page }) => {
      await queueOldCalls(page);
      await link(page, 'artist').hover();
      await untilWaiting(page, 'artist');
      await link(page, 'album').click();
      await page.waitForFunction(() => waiting()[0] === 'album');
      await expectAlbumToLoad(page);
      await page.evaluate(() => api.resume());
      await goTo(page, '/artist');
      await expect(page.locator('h1')).toHaveText('artist');
    });
  }
}

/** The app asks for its session at /start, which redirects to /moved and from there to its home page. */
function declareRedirectTest() {
  test('a slow start-up request survives two redirects, and a click still cancels', async ({ page, open }) => {
    const asked = new Promise((resolve) => page.route('**/api/session', resolve));
    await open('/start');
    await expect(link(page, 'album')).toBeVisible();
    // Timed from here, so that the answer follows the redirects on a busy machine too.
    await sleep(600);
    await (await asked).fulfill({ json: 'session' });
    expect(await page.evaluate(() => session)).toBe('session');
    expect(await page.evaluate(() => drain())).toEqual(['session']);

    await queueOldCalls(page);
    await link(page, 'album').click();
    await expectAlbumToLoad(page);
  });
}

for (const router of ROUTERS) {
  for (const hasNavigationApi of [true, false]) {
    test.describe(`${router.title}, ${hasNavigationApi ? 'Navigation' : 'History'} API`, () => {
      test.use({ appName: router.appName, hasNavigationApi });
      test.describe(() => declareTests(router));
      if (router.hasRedirects) declareRedirectTest();
    });
  }
}

test.describe('SvelteKit on a slow network', () => {
  test.use({ appName: 'sveltekit' });

  test("a preload is the new page's though the loader's code takes a second to come", async ({ page, open }) => {
    await open('/');
    await page.route('**/nodes/*.js', (route) => sleep(1000).then(() => route.continue()));
    await queueOldCalls(page);
    await link(page, 'album').hover();
    await untilWaiting(page, 'tracks');
    await link(page, 'album').click();
    await page.waitForFunction(() => waiting()[0] === 'album');
    await expectAlbumToLoad(page);
  });
});
