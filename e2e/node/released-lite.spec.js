// The released lite entries beside today's, with no 429s. `released-pauses.spec.js` has those.
import fc from 'fast-check';
import { expect, LITE, test } from '../support/fixtures.js';
import { loadLibrary } from '../support/library.js';
import { LITE_RELEASES, releases } from '../support/released.js';
import { kinds, options, play, step } from './released-programs.js';

// Programs keep to the options and controls that lite was first released with.
const liteOptions = options.map(({ interval, penaltyInterval, concurrency, limits }) => ({
  interval,
  penaltyInterval,
  concurrency,
  limits,
}));
const liteStep = step
  .filter((each) => !['reset', 'configure'].includes(each.do))
  .map((each) =>
    each.do === 'call' ? { ...each, options: { priority: each.options.priority, tag: each.options.tag } } : each,
  );

/** When lite tells of a wait is not promised. The starts show that it waited. */
const isPromised = (eventType) => eventType !== 'wait';

/** How long a snapshot lists a lane with no calls is not promised, and that decides the order of lanes too. */
const busyLanes = (lanes) =>
  lanes
    .filter(([, calls]) => calls.length > 0)
    .map((lane) => JSON.stringify(lane))
    .sort();

/** Nor is it promised which of two origins goes first within a millisecond, so each gets a log without the other. */
const byOrigin = ({ outcomes, log }) => ({
  outcomes,
  logs: ['//a.test', '//b.test'].map((other) =>
    log
      .filter((entry) => typeof entry !== 'string' || !entry.includes(other))
      .map((entry) => (Array.isArray(entry) ? busyLanes(entry) : entry)),
  ),
});

const typesOf = (object) => Object.fromEntries(Object.entries(object).map(([name, value]) => [name, typeof value]));

for (const commit of LITE_RELEASES) {
  const loadBoth = async () => [await releases[commit](LITE), await loadLibrary(LITE)];

  test(`seeded programs give the same starts, outcomes and events as on lite of ${commit}`, async () => {
    const builds = await loadBoth();
    const steps = fc.array(liteStep, { maxLength: 50, size: 'max' });
    const property = fc.asyncProperty(liteOptions, steps, async (initial, program) => {
      const results = [];
      for (const { createThrottledFetch } of builds) {
        results.push(await play(() => kinds.createThrottledFetch(createThrottledFetch, initial), program, isPromised));
      }
      expect(byOrigin(results[1])).toEqual(byOrigin(results[0]));
    });
    await fc.assert(property, { seed: 81_616, numRuns: 200, includeErrorInReport: true });
  });

  test(`every export and control of lite of ${commit} still exists`, async () => {
    const [released, current] = (await loadBoth()).map((build) => ({
      exports: typesOf(build),
      controls: typesOf(build.createThrottledFetch()),
      defaultControls: typesOf(build.throttledFetch),
    }));
    expect(released.controls).toMatchObject({ cancel: 'function' });
    expect(current).toMatchObject(released);
  });

  test(`every option of lite of ${commit} is still taken`, async () => {
    const given = {
      interval: 1,
      penaltyInterval: 10,
      limits: [{ max: 5, per: 100 }],
      concurrency: 2,
      retries: 1,
      maxHold: 1000,
      name: 'albums',
      fetch: async () => new Response(),
    };
    const throttle = { priority: 1, tag: 'a', retries: 0, keep: true };
    for (const { createThrottledFetch } of await loadBoth()) {
      expect((await createThrottledFetch(given)('https://a.test/', { throttle })).status).toBe(200);
    }
  });
}
