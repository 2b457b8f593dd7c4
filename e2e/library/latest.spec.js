import express from 'express';
import { expect, test } from '../support/fixtures.js';

test.beforeEach(async ({ page, site }) => {
  await page.goto(site.url);
  await page.evaluate(async () => {
    window.api = (await import('/lib/index.js')).createThrottledFetch();
    window.texts = [];
    window.send = (url, init) => void texts.push(api(url, init).then((response) => response.text()));
  });
});

test('a search in flight is aborted, and its caller gets the newer result', async ({ page, site }) => {
  const log = [];
  site.app.get('/search', ({ query: { q } }, response) => {
    log.push(q);
    if (q === 'salt') response.send(`found ${q}`);
    else response.on('close', () => log.push(`${q} closed`));
  });
  const search = (query) => page.evaluate((q) => send(`/search?q=${q}`, { throttle: { latest: 'search' } }), query);
  await search('s');
  await expect.poll(() => log).toEqual(['s']);
  await search('salt');
  expect(await page.evaluate(() => Promise.all(texts))).toEqual(['found salt', 'found salt']);
  await expect.poll(() => log.toSorted()).toEqual(['s', 's closed', 'salt']);
});

test('a save in flight finishes, and only the last of the edits behind it is sent', async ({ page, site }) => {
  const log = [];
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  site.app.post('/draft', express.text(), async ({ body }, response) => {
    log.push(`got ${body}`);
    await released;
    log.push(`stored ${body}`);
    response.send(body);
  });
  const save = (body) =>
    page.evaluate((body) => send('/draft', { method: 'POST', body, throttle: { latest: 'draft' } }), body);
  await save('1');
  await expect.poll(() => log).toEqual(['got 1']);
  for (const body of '234') await save(body);
  release();
  expect(await page.evaluate(() => Promise.all(texts))).toEqual(['1', '4', '4', '4']);
  expect(log).toEqual(['got 1', 'stored 1', 'got 4', 'stored 4']);
});
