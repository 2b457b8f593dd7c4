import { expect, test } from '../support/fixtures.js';

const USERS = ['ann', 'bob', 'cyd', 'dee'];

async function render(app, path, headers) {
  const response = await fetch(app.url + path, { headers });
  return /<h1>(.*?)<\/h1>/.exec(await response.text())?.[1];
}

const renderAs = (app, user) => render(app, '/me', { cookie: `token=${user}` });
const countWaiting = async (app) => (await fetch(`${app.url}/queue`)).json();

/** Runs `action` while the server's queue is paused. */
async function whilePaused(app, action) {
  const setPaused = (paused) =>
    fetch(`${app.url}/queue`, {
      method: 'POST',
      body: new Blob([JSON.stringify({ paused })], { type: 'application/json' }),
    });
  await setPaused(true);
  try {
    await action();
  } finally {
    await setPaused(false);
  }
}

for (const appName of ['next', 'sveltekit']) {
  test.describe(appName, () => {
    test.use({ appName });

    test('calls that wait in a shared instance are each sent as their own user', async ({ app, browserName }) => {
      test.skip(browserName !== 'chromium', 'It uses no browser, so once is enough');
      expect(await renderAs(app, 'first')).toBe('first');
      let pages;
      await whilePaused(app, async () => {
        pages = Promise.all(USERS.map((user) => renderAs(app, user)));
        await expect.poll(() => countWaiting(app)).toBe(USERS.length);
      });
      expect(await pages).toEqual(USERS);
    });
  });
}

test.describe("next's caches", () => {
  test.use({ appName: 'next' });
  test.skip(({ browserName }) => browserName !== 'chromium', 'It uses no browser, so once is enough');
  // This page's module shows the queue to the test.
  test.beforeEach(({ app }) => renderAs(app, 'first'));

  for (const way of ['use-cache', 'unstable_cache']) {
    test(`with ${way}, a miss waits in the queue and a hit doesn't`, async ({ app }) => {
      let miss;
      await whilePaused(app, async () => {
        miss = render(app, `/cached?way=${way}`);
        await expect.poll(() => countWaiting(app)).toBe(1);
      });
      expect(await miss).toContain(way);
      await whilePaused(app, async () => expect(await render(app, `/cached?way=${way}`)).toBe(await miss));
    });
  }

  test('with force-cache, a hit waits in the queue', async ({ app }) => {
    const miss = await render(app, '/cached?way=force-cache');
    expect(miss).toContain('force-cache');
    let hit;
    await whilePaused(app, async () => {
      hit = render(app, '/cached?way=force-cache');
      await expect.poll(() => countWaiting(app)).toBe(1);
    });
    expect(await hit).toBe(miss);
  });
});

test.describe('sveltekit in the browser', () => {
  test.use({ appName: 'sveltekit' });

  test("hydration reuses the server's response, and a later load asks again", async ({ page, app, open }) => {
    const setUser = (name) => page.evaluate((name) => cookieStore.set('token', name), name);
    const asked = [];
    page.on('request', (request) => request.url() === `${app.url}/api/me` && asked.push(request.method()));
    await open('/');
    await setUser('ann');
    await open('/me');
    await expect(page.locator('h1')).toHaveText('ann');
    expect(asked).toEqual([]);

    await setUser('bob');
    await page.evaluate(() => goTo('/').then(() => goTo('/me')));
    await expect(page.locator('h1')).toHaveText('bob');
    expect(asked).toEqual(['GET']);
  });

  test("a POST in load isn't sent again at hydration", async ({ page, open }) => {
    const posted = [];
    page.on('request', (request) => request.method() === 'POST' && posted.push(request.url()));
    await open('/albums/7');
    await expect(page.locator('h1')).toHaveText('posted 7');
    expect(posted).toEqual([]);
  });

  test('a relative URL resolves against the page that is loading', async ({ page, open }) => {
    await open('/');
    await page.evaluate(() => goTo('/albums/7'));
    await expect(page.locator('h1')).toHaveText('posted 7');
  });
});
