import { expect, test } from '../support/fixtures.js';

test('a cached response that says nothing remains does not hold the page after a reload', async ({ page, site }) => {
  const hits = [];
  site.app.get('/albums/:id', ({ params: { id } }, response) => {
    hits.push(id);
    response.set({ 'cache-control': 'max-age=600', ratelimit: `"x";r=${id === '1' ? 0 : 50};t=100` }).json({});
  });
  const load = (ids) =>
    page.evaluate(async (each) => {
      const api = (await import('/lib/index.js')).createThrottledFetch({ maxWait: 10_000 });
      for (const id of each) await (await api(`/albums/${id}`)).json();
    }, ids);
  await page.goto(site.url);
  await load([1]);
  await page.goto(`${site.url}/page/again`);
  await load([1, 2, 3]);
  expect(hits).toEqual(['1', '2', '3']);
});
