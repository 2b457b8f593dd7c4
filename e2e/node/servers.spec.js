import { rateLimit } from 'express-rate-limit';
import { expect, test } from '../support/fixtures.js';
import { loadLibrary } from '../support/library.js';
import { burst, times } from '../support/portable/tools.js';
import { addCountingApi, BUSY_TRANSIT } from '../support/servers/counting-api.js';
import { startNginx } from '../support/servers/nginx.js';
import { announcingServers, startExpress } from '../support/servers/rate-limited.js';
import { optionalProgram } from '../support/setup/programs.js';

async function sendBurst(start, options, count) {
  const { createThrottledFetch } = await loadLibrary();
  const server = await start();
  try {
    return { tally: await burst(createThrottledFetch(options), server.url, count), refused: await server.refused() };
  } finally {
    await server.close();
  }
}

for (const [name, start] of Object.entries(announcingServers)) {
  test(`with no options, 50 calls at 10 a second get no refusal from ${name}`, async () => {
    expect(await sendBurst(start, {}, 50)).toEqual({ tally: { 200: 50 }, refused: 0 });
  });
}

test('with its headers off, express-rate-limit serves a batch with under one 429 a call', async () => {
  const { tally, refused } = await sendBurst(() => startExpress({ legacyHeaders: false }), {}, 60);
  expect(tally).toEqual({ 200: 60 });
  expect(refused).toBeLessThan(60);
});

for (const headers of [{}, { standardHeaders: 'draft-8' }, { legacyHeaders: false }]) {
  test(`express-rate-limit with ${JSON.stringify(headers)} on the sign-in route spares the others`, async ({
    site,
  }) => {
    site.app.post('/login', rateLimit({ limit: 2, windowMs: 900_000, ...headers }), (_request, response) =>
      response.json({}),
    );
    const api = (await loadLibrary()).createThrottledFetch();
    const signIn = async () => (await api(`${site.url}/login`, { method: 'POST', throttle: { retries: 0 } })).status;
    expect([await signIn(), await signIn(), await signIn()]).toEqual([200, 200, 429]);
    const reasons = new Set();
    api.subscribe(({ wait }) => reasons.add(wait?.reason));
    expect(await burst(api, `${site.url}/page`, 20)).toEqual({ 200: 20 });
    expect(reasons).not.toContain('server');
  });
}

test('a POST that is answered with a 303 is not sent again when the GET is refused', async ({ site }) => {
  let orders = 0;
  site.app.post('/orders', (_request, response) => response.redirect(303, `/orders/${++orders}`));
  site.app.get('/orders/:id', (_request, response) => response.set('retry-after-ms', '1').sendStatus(429));
  const { status } = await (await loadLibrary()).createThrottledFetch()(`${site.url}/orders`, {
    method: 'POST',
    body: 'x',
  });
  expect([status, orders]).toEqual([429, 1]);
});

test.describe('nginx, which announces nothing', () => {
  test.skip(() => !optionalProgram('nginx'), 'needs nginx');

  test('with no options, 40 calls all succeed', async () => {
    const { tally, refused } = await sendBurst(startNginx, {}, 40);
    expect(tally).toEqual({ 200: 40 });
    expect(refused).toBeGreaterThan(0);
  });

  test('with burst=20 nodelay, a bucket of 21 is never refused', async () => {
    const limits = [{ max: 10, per: 1000, burst: 21 }];
    expect(
      await sendBurst(() => startNginx('burst=20 nodelay'), { limits, retries: 0, maxTransit: BUSY_TRANSIT }, 50),
    ).toEqual({
      tally: { 200: 50 },
      refused: 0,
    });
  });

  test('with its limit configured, none is refused', async () => {
    const result = await sendBurst(startNginx, { limits: [{ max: 1, per: 100 }], maxTransit: BUSY_TRANSIT }, 40);
    expect(result).toEqual({ tally: { 200: 40 }, refused: 0 });
  });
});

test('isRefused finds a refusal inside a 200, and the caller still reads every body', async ({ site }) => {
  const { createThrottledFetch } = await loadLibrary();
  const refuse = (response) => response.json({ error: { code: 4 } });
  const server = addCountingApi(site, { max: 8, per: 1000, away: [0, 0], refuse });
  const api = createThrottledFetch({ isRefused: async (response) => (await response.json()).error?.code === 4 });
  const bodies = await Promise.all(times(14, async (index) => (await api(`${server.url}/${index}`)).json()));
  expect(bodies).toEqual(times(14, (index) => ({ path: `/${index}` })));
  expect(server.refused).toBeGreaterThan(0);
});

test('a refused POST is sent again with the same bytes, and the endless refusal is hung up on', async ({ site }) => {
  const { throttledFetch } = await loadLibrary();
  const received = [];
  let isReleased = false;
  site.app.post('/upload', async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString('latin1');
    if (received.push({ type: request.get('content-type'), body }) > 1) return response.sendStatus(201);
    response.on('close', () => {
      isReleased = true;
    });
    response.status(429).set('retry-after-ms', '50').write('Slow down');
  });
  const body = new FormData();
  body.set('file', new Blob([new Uint8Array([0, 255, 128])]));
  expect((await throttledFetch(`${site.url}/upload`, { method: 'POST', body })).status).toBe(201);
  expect(received).toEqual([received[0], received[0]]);
  expect(received[0].body).toContain('\x00\xff\x80');
  await expect.poll(() => isReleased).toBe(true);
});
