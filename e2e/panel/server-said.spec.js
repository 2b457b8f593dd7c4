import { rateLimit } from 'express-rate-limit';
import { expect, test } from './support.js';

test("the details show express-rate-limit's headers, and a healthy wait for them has nothing red", async ({
  page,
  panel,
  site,
}) => {
  site.app.use('/limited', rateLimit({ limit: 8, windowMs: 100_000 }), (_, response) =>
    response.set('X-User', 'ann').end(),
  );
  await page.evaluate(() => {
    window.api = createThrottledFetch({ concurrency: 1 });
    mountDevtools(api, { open: true, theme: 'light' });
    for (let id = 0; id < 10; id++) track(id, api(`/limited/${id}`));
  });
  await expect(panel.root.locator('.status')).toContainText(/2 waiting · 0 in flight\s*Server quota/);
  await panel.row('/limited/2').click();
  await expect(panel.details).toContainText(/5 of 8 left, resets in 1 min/);
  await expect(panel.details).toContainText('x-ratelimit-remaining: 5');
  await expect(panel.details).not.toContainText('x-user');
  for (const view of ['Timeline', 'Queue', 'Budget']) {
    await panel.show(view);
    const red = await panel.root
      .locator('.body *, .holdup *')
      .evaluateAll((elements) =>
        elements
          .filter((element) => getComputedStyle(element).color === 'rgb(184, 31, 45)')
          .map(({ outerHTML }) => outerHTML),
      );
    expect(red).toEqual([]);
  }
});

test('a 429 from another origin names the header that would expose its Retry-After', async ({
  page,
  panel,
  otherSite,
}) => {
  let exposed = '';
  otherSite.app.get('/:name', (_, response) => {
    response.set({ 'Access-Control-Allow-Origin': '*', 'Access-Control-Expose-Headers': exposed, 'Retry-After': '7' });
    response.sendStatus(429);
  });
  const ask = async (name) => {
    await page.evaluate((url) => {
      window.unmount?.();
      window.api = createThrottledFetch({ retries: 0 });
      window.unmount = mountDevtools(api, { open: true });
      return track(url, api(url));
    }, `${otherSite.url}/${name}`);
    await panel.row(name).click();
  };
  await ask('hidden');
  await expect(panel.details).toContainText('it must expose them');
  [, exposed] = (await panel.details.locator('.said code').last().textContent()).split(
    'Access-Control-Expose-Headers: ',
  );
  await ask('shown');
  await expect(panel.details).toContainText('Retry in 7 s');
  await expect(panel.details).not.toContainText('it must expose them');
});
