import { expect, test } from '../support/fixtures.js';

test('penalty and cancel work as click handlers', async ({ page, site }) => {
  const errors = [];
  page.on('pageerror', (error) => errors.push(error));
  await page.goto(site.url);
  await page.evaluate(async () => {
    const { createThrottledFetch } = await import('/lib/index.js');
    window.api = createThrottledFetch({ interval: 60_000, penaltyInterval: 120_000 });
    for (const name of ['penalty', 'cancel']) {
      document.body.append(Object.assign(document.createElement('button'), { textContent: name, onclick: api[name] }));
    }
    await api('/page/first');
    window.calls = ['/page/a', '/page/b'].map((url) => api(url).catch(({ name }) => name));
  });
  const reason = () => page.evaluate(() => api.status().wait.reason);
  expect(await reason()).toBe('interval');
  await page.getByRole('button', { name: 'penalty' }).click();
  expect(await reason()).toBe('penalty');
  await page.getByRole('button', { name: 'cancel' }).click();
  expect([await page.evaluate(() => Promise.all(calls)), errors]).toEqual([['AbortError', 'AbortError'], []]);
});
