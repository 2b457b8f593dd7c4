import { fileURLToPath } from 'node:url';
import { build } from 'vite';
import { expect, parkPointer, test, withEitherApi } from './support.js';

const OLD = Array.from({ length: 50 }, (_, index) => `old-${index}`);
let bundle;

test.beforeAll(async () => {
  const entry = fileURLToPath(new URL('react-router-app.js', import.meta.url));
  bundle ??= await build({
    configFile: false,
    logLevel: 'silent',
    define: { 'process.env.NODE_ENV': '"production"' },
    build: { write: false, minify: false, lib: { entry, formats: ['es'] } },
  }).then(([{ output }]) => output[0].code);
});

test.beforeEach(async ({ page, app }) => {
  app.app.get('/router.js', (_request, response) => response.type('js').send(bundle));
  await parkPointer(page);
  await page.evaluate(`import('/router.js').then(() => {})`);
  // The blocker registers in an effect of the second render, and needs an entry of the router's own to step back to.
  await page.waitForFunction(() => window.list === 'a');
  await page.evaluate(() => router.navigate('/app/b'));
  await page.waitForFunction(() => window.list === 'b');
});

const queueOldCalls = (page) => page.evaluate((names) => names.forEach((name) => void call(name)), OLD);

/** Gives one turn, which the awaited call must take, and then the rest. */
async function expectAlbumToLoad(page, app) {
  await page.waitForFunction(() => fates.tracks === 'pending');
  await page.evaluate(() => {
    api.resume();
    api.pause();
  });
  await expect(page.getByRole('status')).toHaveText('album 200, loading');
  expect(await page.evaluate(() => drain())).toEqual({ sent: ['album', 'tracks'], cancelled: OLD });
  await expect(page.getByRole('status')).toHaveText('album 200, tracks 200');
  expect(app.arrivals).toEqual(['album', 'tracks']);
}

withEitherApi(() => {
  test('after a click on a Link, the loader takes the next turn and its streamed call survives', async ({
    page,
    app,
  }) => {
    await queueOldCalls(page);
    await page.getByRole('link').click();
    await expectAlbumToLoad(page, app);
  });

  test("so it does after navigate(), with begin() in the router's hook", async ({ page, app }) => {
    await queueOldCalls(page);
    await page.evaluate(() => {
      window.usesHook = true;
      router.navigate('/app/album');
    });
    await expectAlbumToLoad(page, app);
  });

  test('so it does after a step back', async ({ page, app }) => {
    await page.evaluate(async () => {
      window.usesHook = true;
      api.resume();
      await router.navigate('/app/album');
      await drain();
      await router.navigate('/app/a');
    });
    app.arrivals.length = 0;
    await queueOldCalls(page);
    await page.evaluate(() => history.back());
    await expectAlbumToLoad(page, app);
  });

  test('useBlocker: a blocked link loses nothing, and proceeding cancels', async ({ page, app }) => {
    await queueOldCalls(page);
    await page.evaluate('isBlocking = true');
    await page.getByRole('link').click();
    await page.waitForFunction(() => blocker.state === 'blocked');
    expect(await page.evaluate(() => api.snapshot().waiting)).toBe(50);
    await page.evaluate(() => blocker.proceed());
    await expectAlbumToLoad(page, app);
  });

  test('useBlocker: a blocked step back loses nothing', async ({ page }) => {
    await queueOldCalls(page);
    const outcome = await page.evaluate(async () => {
      window.isBlocking = true;
      stopTimers();
      await go(-1);
      await next('popstate');
      runTimers();
      return drain();
    });
    expect(outcome).toEqual({ sent: OLD, cancelled: [] });
    await expect(page.getByRole('status')).toHaveText('blocked');
  });
});
