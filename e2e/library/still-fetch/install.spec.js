import { join } from 'node:path';
import express from 'express';
import { root } from '../../support/build.js';
import { expect, test } from './support.js';

/** Installs for the length of `steps`, which return what the test wants to see. */
const installed = (match, steps) => `async (_, { api }) => {
  const { install } = await import('/lib/index.js');
  let starts = 0;
  api.subscribe(({ type }) => type === 'start' && starts++);
  const native = fetch;
  const undo = install(api, ${match});
  const result = await (${steps})(api).finally(undo);
  return { result, starts, isRestored: fetch === native };
}`;

test('the global fetch waits for its turn, is retried, and is counted once a try', async ({ run }) => {
  const steps = async (api) => {
    api.pause();
    const call = window.fetch('/api/echo', { method: 'POST', body: 'a' });
    const { waiting } = api.snapshot();
    api.resume();
    return [waiting, (await call).status, (await api('/api/echo')).status];
  };
  const { outcome, arrivals } = await run(installed(undefined, steps), 'waiting', 1);
  expect(outcome).toEqual({ result: [1, 200, 200], starts: 3, isRestored: true });
  expect(arrivals.map(({ body }) => body)).toEqual(['a', 'a', '']);
});

const calls = {
  'a URL and init': () => fetch('/api/echo', { method: 'POST', body: 'a', headers: { 'x-a': '1' } }),
  'a Request': () => fetch(new Request('/api/echo', { method: 'POST', body: 'a', referrer: '/page/own' })),
  'an iterator of headers': () =>
    fetch('/api/echo', { method: 'POST', body: 'a', headers: new Map([['x-a', '1']]).entries() }),
  "another frame's Request": () => {
    const frame = document.body.appendChild(document.createElement('iframe'));
    return fetch(new frame.contentWindow.Request('/api/echo', { method: 'POST', body: 'a' }));
  },
};

for (const [name, call] of Object.entries(calls)) {
  test(`a call with ${name} arrives unchanged, matched or not`, async ({ run }) => {
    const steps = `async () => (await (${call})()).text()`;
    const { arrivals } = await run(steps, 'native');
    expect(arrivals[0].body).toBe('a');
    for (const [method, starts] of [
      ['POST', 1],
      ['GET', 0],
    ]) {
      const routed = await run(installed(`({ method }) => method === '${method}'`, steps), 'waiting');
      expect(routed.arrivals).toEqual(arrivals);
      expect(routed.outcome).toEqual({ result: 'hello', starts, isRestored: true });
    }
  });
}

test("match sees a Request's own options", async ({ run }) => {
  const match = ({ url, mode, headers }) => url.endsWith('/api/echo') && mode === 'same-origin' && headers.has('x-a');
  const steps = async () => (await fetch(new Request('/api/echo', { mode: 'same-origin', headers: { 'x-a': 1 } }))).ok;
  expect((await run(installed(match, steps), 'waiting')).outcome).toMatchObject({ result: true, starts: 1 });
});

test("it works beside MSW's worker", async ({ page, site }) => {
  site.app.use(express.static(join(root, 'node_modules/msw/lib')));
  await page.goto(site.url);
  await page.addScriptTag({ url: '/iife/index.js' });
  const outcome = await page.evaluate(async () => {
    const { createThrottledFetch, install } = await import('/lib/index.js');
    const { http, setupWorker } = MockServiceWorker;
    const api = createThrottledFetch();
    install(api);
    const bodies = [];
    const handler = http.post('/mocked', async ({ request }) =>
      bodies.push(await request.text()) === 1
        ? new Response(null, { status: 429, headers: { 'retry-after-ms': '1' } })
        : new Response('mocked'),
    );
    await setupWorker(handler).start({ quiet: true });
    api.pause();
    const call = fetch('/mocked', { method: 'POST', body: 'a' });
    const { waiting } = api.snapshot();
    api.resume();
    return { waiting, text: await (await call).text(), bodies };
  });
  expect(outcome).toEqual({ waiting: 1, text: 'mocked', bodies: ['a', 'a'] });
});
