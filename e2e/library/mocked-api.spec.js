// Retry-After, the controls and writes, against MSW's service worker.
import { join } from 'node:path';
import express from 'express';
import { root } from '../support/build.js';
import { expect, test } from '../support/fixtures.js';

/** Runs in the page. The mock notes each request in `seen`, and takes its answer from `answers`, or else says 200. */
async function startMock(entry) {
  const { http, setupWorker } = MockServiceWorker;
  const [seen, answers] = [[], []];
  const handler = http.all('/api/:name', async ({ request, params }) => {
    seen.push({ at: performance.now(), line: `${request.method} ${params.name} ${await request.text()}`.trim() });
    return answers.shift() ?? new Response();
  });
  await setupWorker(handler).start({ quiet: true });
  Object.assign(window, await import(`/lib/${entry}.js`), {
    seen,
    answers,
    lines: () => seen.map(({ line }) => line),
    later: (seconds, status = 429) => new Response(null, { status, headers: { 'retry-after': seconds } }),
    fate: (call) =>
      call.then(
        ({ status }) => status,
        (error) => (error instanceof ThrottleError ? error.code : error.name),
      ),
  });
}

test.beforeEach(async ({ page, site, entry }) => {
  site.app.use(express.static(join(root, 'node_modules/msw/lib')));
  await page.goto(site.url);
  await page.addScriptTag({ url: '/iife/index.js' });
  await page.evaluate(startMock, entry);
});

test('Retry-After holds the call and its route, and one over maxHold is not waited for', async ({ page }) => {
  const { gap, ...outcome } = await page.evaluate(async () => {
    const api = createThrottledFetch({ concurrency: 1, maxHold: 5000 });
    answers.push(later(1));
    const held = await Promise.all([fate(api('/api/a')), fate(api('/api/a'))]);
    answers.push(later(60));
    const tooLong = [await fate(api('/api/b')), await fate(api('/api/b'))];
    return { held, tooLong, lines: lines(), gap: seen[1].at - seen[0].at };
  });
  expect(outcome).toEqual({
    held: [200, 200],
    tooLong: [429, 'server-hold'],
    lines: ['GET a', 'GET a', 'GET a', 'GET b'],
  });
  expect(gap).toBeGreaterThanOrEqual(1000);
});

test('pause, cancel, resume, skip and penalty steer the queue', async ({ page }) => {
  const { penalty, ...outcome } = await page.evaluate(async () => {
    // Longer than the test may take, so only skip() lets a later call go.
    const api = createThrottledFetch({ interval: 600_000 });
    api.pause();
    const calls = [{}, { tag: 'stale' }, { priority: 1 }].map((throttle, index) =>
      fate(api(`/api/${index}`, { throttle })),
    );
    const counts = [api.snapshot().waiting, api.cancel({ tag: 'stale' })];
    api.resume();
    await calls[2];
    counts.push(api.snapshot().waiting);
    api.skip();
    const fates = await Promise.all(calls);
    const unpaced = createThrottledFetch();
    const start = performance.now();
    unpaced.penalty(200);
    await unpaced('/api/late');
    return { counts, fates, lines: lines(), penalty: seen.at(-1).at - start };
  });
  expect(outcome).toEqual({
    counts: [3, 1, 1],
    fates: [200, 'AbortError', 200],
    lines: ['GET 2', 'GET 0', 'GET late'],
  });
  expect(penalty).toBeGreaterThanOrEqual(200);
});

test('a write is sent again only after a 429, and a later write to its URL stays behind it', async ({ page }) => {
  const outcome = await page.evaluate(async () => {
    const api = createThrottledFetch();
    const write = (method, body, priority) => fate(api('/api/a', { method, body, throttle: { priority } }));
    answers.push(later(0.05));
    api.pause();
    const ordered = [write('PUT', 'first'), write('PUT', 'second', 1)];
    api.resume();
    const fates = await Promise.all(ordered);
    answers.push(later(0.05, 503), Response.error());
    fates.push(await write('POST', 'unavailable'), await write('POST', 'lost'));
    return { fates, lines: lines() };
  });
  expect(outcome).toEqual({
    fates: [200, 200, 503, 'TypeError'],
    lines: ['PUT a first', 'PUT a first', 'PUT a second', 'POST a unavailable', 'POST a lost'],
  });
});
