import express from 'express';
import { test as base, expect } from '../../support/fixtures.js';
import { startSite } from '../../support/servers/site.js';

export { expect };

/** A site that writes down every request under /api/, and refuses the next `refusals` of them. */
async function startRecorder() {
  const site = Object.assign(await startSite(), { arrivals: [], refusals: 0, unanswered: 0 });
  site.app.all(/\/api\//, (request, response, next) => {
    response.set({
      'access-control-allow-origin': request.headers.origin ?? '*',
      'access-control-allow-credentials': 'true',
      'access-control-expose-headers': 'retry-after',
      'cache-control': 'no-store',
    });
    const chunks = [];
    request.on('data', (chunk) => chunks.push(chunk));
    request.on('end', () => {
      const { method, originalUrl: url, headers } = request;
      site.arrivals.push({ method, url, headers, body: Buffer.concat(chunks).toString('latin1') });
      if (site.refusals-- > 0) response.status(429).set('retry-after', '0.001').end();
      else next();
    });
  });
  const api = express.Router();
  api.all('/redirect/:status', (request, response) => response.redirect(Number(request.params.status), '/api/echo'));
  api.all('/status/:status', (request, response) => response.status(Number(request.params.status)).send('text'));
  api.all('/endless', (_request, response) => response.type('application/octet-stream').write('first'));
  api.all('/silent', (_request, response) => {
    site.unanswered++;
    response.on('close', () => site.unanswered--);
  });
  api.all('/broken', (request) =>
    request.socket.end('HTTP/1.1 200 OK\r\ncontent-length: 1\r\ncontent-length: 2\r\n\r\n'),
  );
  site.app.use('/api', api).all(/\/api\/echo/, (_request, response) => response.set('x-answer', '42').send('hello'));
  site.app.get('/arrivals', (_request, response) => response.set('cache-control', 'no-store').json(site.arrivals));
  return site;
}

/**
 * Runs in the page. `fetch` is the browser's own for 'native'. Otherwise each call is held until the scenario next
 * yields to the event loop or, for 'held', for good.
 */
async function play({ entry, source, mode, other }) {
  const { createThrottledFetch } = await import(`/lib/${entry}.js`);
  const api = createThrottledFetch();
  let waited = 0;
  function throttled(...args) {
    api.pause();
    const result = api(...args);
    waited += api.snapshot().waiting;
    if (mode !== 'held') setTimeout(api.resume);
    return result;
  }
  async function describe(result) {
    try {
      const value = await result;
      if (!(value instanceof Response)) return value;
      const { status, statusText, type, url, redirected, bodyUsed } = value;
      const headers = [...value.headers].filter(([name]) => name !== 'date');
      return { status, statusText, type, url, redirected, bodyUsed, headers, text: await value.text() };
    } catch (error) {
      return { rejected: error.name };
    }
  }
  // Browsers limit how often a page may do this.
  if (location.pathname !== '/page/start') history.replaceState(null, '', '/page/start?q=1');
  const scenario = new Function(`return ${source}`)();
  // Not inside `describe`, so that a synchronous throw fails the test.
  const result = scenario(mode === 'native' ? fetch : throttled, { other, api, createThrottledFetch });
  return { outcome: await describe(result), waited };
}

/** Each serialisation of a form has a boundary of its own, and in Firefox a length of its own. */
function withoutBoundary(arrival) {
  const boundary = /boundary=(.+)/.exec(arrival.headers['content-type'])?.[1];
  if (!boundary) return arrival;
  const headers = { ...arrival.headers, 'content-type': 'multipart', 'content-length': 'some' };
  return { ...arrival, headers, body: arrival.body.replaceAll(boundary, 'boundary') };
}

export const test = base.extend({
  // The cases leave nothing behind, and a page for each would take most of the time.
  lab: [
    async ({ browser }, use) => {
      const [site, other] = await Promise.all([startRecorder(), startRecorder()]);
      const page = await browser.newPage();
      await page.goto(site.url);
      await use({ site, other, page });
      await page.close();
      await Promise.all([site.close(), other.close()]);
    },
    { scope: 'worker' },
  ],

  /** Plays `scenario(fetch, { other, api, createThrottledFetch })` in the page, and returns its outcome and what the servers saw. */
  run: ({ lab: { site, other, page }, entry }, use) =>
    use(async (scenario, mode, refusals = 0) => {
      for (const server of [site, other]) Object.assign(server, { arrivals: [], refusals });
      const played = await page.evaluate(play, { entry, source: String(scenario), mode, other: other.url });
      return { ...played, arrivals: [...site.arrivals, ...other.arrivals] };
    }),

  /**
   * Requires the same outcome and the same requests from native fetch, from a call that waits, and from one that is
   * refused once too. Returns native fetch's, for the test to show that its case is the one it means.
   */
  compare: ({ run }, use) =>
    use(async (scenario, { retry = true } = {}) => {
      const seen = ({ outcome, arrivals }) => ({ outcome, arrivals: arrivals.map(withoutBoundary) });
      const native = await run(scenario, 'native');
      const waiting = await run(scenario, 'waiting');
      expect(seen(waiting), 'after a wait').toEqual(seen(native));
      expect(waiting.waited, 'calls that waited').toBeGreaterThan(0);
      if (retry) {
        const retried = await run(scenario, 'waiting', 1);
        const refused = retried.arrivals.shift();
        expect(seen(retried), 'after a refusal').toEqual(seen(native));
        expect(retried.arrivals[0], 'the retry, byte for byte').toEqual(refused);
      }
      return { outcome: native.outcome, sent: native.arrivals[0], arrivals: native.arrivals };
    }),

  /** Requires native fetch's outcome from an instance that gives no turns, with nothing sent. */
  compareAtOnce: ({ run }, use) =>
    use(async (scenario) => {
      const { outcome } = await run(scenario, 'native');
      expect(await run(scenario, 'held')).toMatchObject({ outcome, arrivals: [] });
      return outcome;
    }),
});
