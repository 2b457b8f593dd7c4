import { expect, test } from '../support/fixtures.js';

const USERS = ['ann', 'bob', 'cyd', 'dee'];

async function render(app, user) {
  const response = await fetch(`${app.url}/me`, { headers: { cookie: `token=${user}` } });
  return /<h1>(.*?)<\/h1>/.exec(await response.text())?.[1];
}

for (const appName of ['next', 'sveltekit']) {
  test.describe(appName, () => {
    test.use({ appName });

    test('calls that wait in a shared instance are each sent as their own user', async ({ app, browserName }) => {
      test.skip(browserName !== 'chromium', 'It uses no browser, so once is enough');
      const setPaused = (paused) =>
        fetch(`${app.url}/queue`, {
          method: 'POST',
          body: new Blob([JSON.stringify({ paused })], { type: 'application/json' }),
        });
      expect(await render(app, 'first')).toBe('first');
      await setPaused(true);
      const pages = Promise.all(USERS.map((user) => render(app, user)));
      await expect.poll(async () => (await fetch(`${app.url}/queue`)).json()).toBe(USERS.length);
      await setPaused(false);
      expect(await pages).toEqual(USERS);
    });
  });
}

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
});
