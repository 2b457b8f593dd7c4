import { seeded } from '../../bench/scenes/model-server.js';
import { sleep } from '../portable/tools.js';

/**
 * The `maxTransit` of a test that counts 429s on a real clock. A busy machine can hold a request up for longer than the
 * default second, and the server then counts it in the next window. Where responses come sooner, it changes nothing.
 */
export const BUSY_TRANSIT = 10_000;

const refuseBare = (response) => response.sendStatus(429);

/**
 * Adds an API under `path` that accepts `max` arrivals in any `per` ms and announces nothing. A request arrives after
 * a seeded delay within `away`, and an accepted one is answered `work` ms later.
 */
export function addCountingApi(
  site,
  { max, per, path = '/api', away = [10, 90], work = 0, seed = 1, refuse = refuseBare },
) {
  const random = seeded(seed);
  const api = { url: site.url + path, accepted: [], refused: 0 };
  site.app.use(path, async (request, response) => {
    await sleep(away[0] + random() * (away[1] - away[0]));
    const at = performance.now();
    // Chromium sends requests for one cacheable URL one at a time.
    response.set('cache-control', 'no-store');
    if (at - (api.accepted.at(-max)?.at ?? -Infinity) < per) {
      api.refused++;
      refuse(response);
      return;
    }
    api.accepted.push({ at, path: request.path });
    if (work) await sleep(work);
    response.json({ path: request.path });
  });
  return api;
}
