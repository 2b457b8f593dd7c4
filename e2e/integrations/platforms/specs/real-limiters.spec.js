// Only counts are asserted here. The times of these scenes are in the benchmark.

import { test as base, expect } from '../../../support/fixtures.js';
import { loadLibrary } from '../../../support/library.js';
import { play, reload, spike } from '../../../support/limiter-scenes.js';
import { startNestjs } from '../../../support/servers/nestjs.js';
import { limiters } from '../../../support/servers/real-limiters.js';
import { optionalProgram } from '../../../support/setup/programs.js';

/** With a shorter window, a wrong guess is corrected too soon to be seen. */
const LIMIT = { max: 20, per: 3000 };
/** Enough to outlast the windows that a guess is given. */
const BATCH = 65;
/** A retry loop draws two to five 429s for each call of a reload. */
const MOST_429S_PER_CALL = 2;
/** Where 429s count toward the limit, each probe keeps the count up. */
const MOST_429S_PER_CALL_IF_COUNTED = 3;
/** Until then, a partly spent quota can't be told from a small one. */
const WINDOWS_TO_LEARN = 3;
/** Above the 3 of 20 that a reload seems to have. */
const LEAST_SHARE_OF_TRUE_RATE = 0.16;

const test = base.extend({
  /** Takes a server that is starting, and stops it with the test. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
  urlOf: async ({}, use) => {
    const servers = [];
    await use(async (starting) => {
      servers.push(starting);
      return (await starting).url;
    });
    await Promise.all(servers.map(async (starting) => (await starting).close()));
  },
});

const rateOf = ({ max, per }) => max / per;

/** Plays a scene on a new instance. A learnt limit far under the true one ends it early, and is `tooLow`. */
async function playOnNewInstance(scene, url, limit, options, isGuessJudged = true) {
  const { createThrottledFetch } = await loadLibrary();
  const ending = new AbortController();
  let tooLow;
  const result = await play(scene, url, (fetch) => {
    const api = createThrottledFetch({ ...options, fetch });
    const learntBy = performance.now() + (limit.blockDuration ?? 0) + WINDOWS_TO_LEARN * limit.per;
    let answers = 0;
    return async (item) => {
      const { ok } = await api(item, { signal: ending.signal });
      // Time alone is no evidence: a busy machine may have sent nothing in it.
      if (isGuessJudged && ++answers > limit.max / 2 && performance.now() > learntBy) {
        const learnt = api.snapshot().lanes.flatMap((lane) => lane.learnt);
        tooLow ??= learnt.find((guess) => rateOf(guess) < LEAST_SHARE_OF_TRUE_RATE * rateOf(limit));
        if (tooLow) ending.abort();
      }
      return ok;
    };
  });
  return { ...result, tooLow };
}

function expectCoped(title, scene, { lost, rateLimited, tooLow }, mostPerCall = MOST_429S_PER_CALL) {
  if (!tooLow) expect.soft(lost, `${title}: calls lost`).toBe(0);
  expect.soft(rateLimited, `${title}: 429s`).toBeLessThanOrEqual(mostPerCall * scene.starts.length);
  expect.soft(tooLow, `${title}: a learnt limit far under the true one`).toBeUndefined();
}

const scenes = [
  ...[17, 19].flatMap((spent) => [
    { title: `reload with ${spent} spent`, scene: reload(spent, BATCH) },
    {
      title: `reload with ${spent} spent and the limit stated`,
      scene: reload(spent, BATCH),
      options: { limits: [LIMIT] },
    },
  ]),
  { title: 'spike', scene: spike(LIMIT, 5) },
];

for (const [name, { needs, start }] of Object.entries(limiters)) {
  // haproxy counts 429s too, so what it teaches turns on milliseconds. `counted-rejections.test.ts` judges that.
  const isGuessJudged = name !== 'haproxy';
  const andGuess = isGuessJudged ? ', and teach no limit far under the true one' : '';
  test(`${name}: a reload and a spike lose no call${andGuess}`, async ({ urlOf }) => {
    test.slow(!isGuessJudged, 'a low guess does not end its scenes early');
    test.skip(Boolean(needs) && !optionalProgram(needs), `needs ${needs}`);
    // The scenes mostly wait, so they run together, each on a server of its own.
    const urls = [];
    for (const _ of scenes) urls.push(await urlOf(start(LIMIT)));
    await Promise.all(
      scenes.map(async ({ title, scene, options }, index) =>
        expectCoped(
          title,
          scene,
          await playOnNewInstance(scene, urls[index], LIMIT, options, isGuessJudged),
          isGuessJudged ? MOST_429S_PER_CALL : MOST_429S_PER_CALL_IF_COUNTED,
        ),
      ),
    );
  });
}

test("NestJS's blockDuration is not taken for the length of its window", async ({ urlOf }) => {
  const limit = { max: 3, per: 1000, blockDuration: 8000 };
  const scene = reload(0, 21);
  const url = await urlOf(startNestjs(limit));
  expectCoped('a block of 8 s', scene, await playOnNewInstance(scene, url, limit));
});
