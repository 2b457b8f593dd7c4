import { expect, test } from '../support/fixtures.js';
import { merging } from '../support/portable/merging.js';
import { serveMerging } from '../support/servers/merging-api.js';

async function play(title) {
  const { playMerging } = await import(`${location.origin}/portable/merging.js`);
  return playMerging(title, await import(`${location.origin}/lib/index.js`), location.origin);
}

function playInWorker(title) {
  const worker = new Worker('/worker.js', { type: 'module' });
  worker.postMessage(title);
  return new Promise((resolve) => {
    worker.onmessage = ({ data }) => resolve(data);
  });
}

const WORKER = `onmessage = async ({ data }) => postMessage(await (${play})(data).catch(String));`;

for (const [where, run] of Object.entries({ page: play, worker: playInWorker })) {
  for (const [title, { expected, sent }] of Object.entries(merging)) {
    test(`dedupe in a ${where}: ${title}`, async ({ page, site }) => {
      const arrivals = serveMerging(site);
      site.app.get('/worker.js', (_request, response) => response.type('js').send(WORKER));
      const errors = [];
      // Firefox itself logs a read of an aborted stream, though the caller catches it.
      page.on('pageerror', ({ message }) => message.startsWith('“AbortError') || errors.push(message));
      await page.goto(site.url);
      expect((await page.evaluate(run, title)) ?? undefined).toEqual(expected);
      expect({ arrivals, errors }).toEqual({ arrivals: sent, errors: [] });
    });
  }
}

for (const state of ['waiting', 'running']) {
  for (const keeps of [
    [true, false],
    [false, true],
  ]) {
    test(`a navigation spares only ${state} merged call ${keeps.indexOf(true) + 1}, which has keep`, async ({
      page,
      site,
    }) => {
      const arrivals = serveMerging(site);
      await page.goto(site.url);
      await page.evaluate(
        async ({ state, keeps }) => {
          const { cancelOnNavigation, createThrottledFetch } = await import('/lib/index.js');
          const api = createThrottledFetch({ dedupe: true });
          cancelOnNavigation(api, { inFlight: true });
          if (state === 'waiting') api.pause();
          window.texts = keeps.map((keep) =>
            api('/api/held', { throttle: { keep } }).then(
              (response) => response.text(),
              (error) => error.name,
            ),
          );
          history.pushState(null, '', '/page/next');
          await Promise.race(texts);
          api.resume();
        },
        { state, keeps },
      );
      await expect.poll(() => arrivals).not.toEqual([]);
      const texts = await page.evaluate(() => fetch('/release').then(() => Promise.all(texts)));
      expect([texts, arrivals]).toEqual([keeps.map((keep) => (keep ? 'whole' : 'AbortError')), ['GET /held']]);
    });
  }
}
