// What the released commits promised about 429s. Backoff, guesses and the pace after a pause are free to change.
import fc from 'fast-check';
import { expect, LITE, test } from '../support/fixtures.js';
import { loadLibrary } from '../support/library.js';
import { FIRST_RELEASE, LITE_RELEASES, releases } from '../support/released.js';
import { BLOCKED, exceedsMaxHold, playPauses, programs } from './released-pauses.js';

const SAMPLE = { seed: 948_029, numRuns: 150 };
/** The longest that a program's own limits and calls in flight can keep the next call waiting. */
const OWN_LIMITS = 1000;
/** A long wait looks for sleep this often, and is only shortened if over a minute of it is then left. */
const SLEEP_CHECK = 30_000;
const LONG_WAIT = 60_000;

const forEachProgram = (check, arbitrary = programs) =>
  fc.assert(fc.asyncProperty(arbitrary, check), { ...SAMPLE, includeErrorInReport: true });

/** The first release knows neither routes nor sleep. */
const forFirstRelease = ({ interruption }) => ({
  sparedCalls: 0,
  interruption: interruption === 'sleep' ? 'none' : interruption,
});

/** Lite doesn't look for sleep, and its first release has no `reset()`. */
const forLite = ({ interruption }) => ({ interruption: interruption === 'abort' ? 'abort' : 'none' });

const withoutSleep = ({ interruption }) => ({ interruption: interruption === 'sleep' ? 'none' : interruption });

const changeEpisodes = (arbitrary, change) =>
  arbitrary.map((program) => ({
    ...program,
    episodes: program.episodes.map((episode) => ({ ...episode, ...change(episode) })),
  }));

/** Every episode begins with a success, as some releases count a long rest between two 429s towards `maxHold`. */
const programsFor = (commit, entry) =>
  changeEpisodes(programs, (episode) => ({
    callsBefore: Math.max(1, episode.callsBefore),
    ...(commit === FIRST_RELEASE && forFirstRelease(episode)),
    ...(entry === LITE && forLite(episode)),
  }));

function sentWithinRetryAfter({ requests, interruption, interruptedAt }) {
  const forgottenAt = interruption === 'reset' ? interruptedAt : Infinity;
  return requests.filter(
    ({ route, sentAt }) =>
      route === BLOCKED &&
      sentAt < forgottenAt &&
      requests.some(({ answerAt, toldUntil }) => answerAt < sentAt && sentAt < toldUntil),
  );
}

/** Leaves out the fields that an error lacks, as a later build may add some. */
function outcomesOf({ calls, pausedAt }) {
  const outcome = ({ status, error }) =>
    status ?? {
      name: error.name,
      code: error.code,
      retryIn: error.retryAt - pausedAt,
      ...(error.status && { status: error.status }),
    };
  return Object.entries(calls).map(([name, made]) => [name, made.map(outcome)]);
}

/** Adds each field's path and type to `shapes`. */
function addShapes(shapes, path, value) {
  if (value === undefined) return;
  shapes.add(`${path}: ${value === null ? 'null' : typeof value}`);
  if (Array.isArray(value)) for (const item of value) addShapes(shapes, `${path}[]`, item);
  else if (value && typeof value === 'object') {
    for (const [key, field] of Object.entries(value)) addShapes(shapes, `${path}.${key}`, field);
  }
}

/** Within a pause, no call is expected to wait for a stated limit. */
async function snapshotAtLimit({ createThrottledFetch }) {
  const api = createThrottledFetch({ limits: [{ max: 1, per: 60_000 }], fetch: async () => new Response() });
  await api('https://a.test/');
  const waiting = api('https://a.test/').catch(() => {});
  const snapshot = api.snapshot();
  api.cancel();
  await waiting;
  return snapshot;
}

/** Whether there is a guess to show is not promised, so the fields of one are left out. */
async function shapesOf(build, sample) {
  const shapes = new Set();
  addShapes(shapes, 'snapshot', await snapshotAtLimit(build));
  for (const program of sample) {
    const { events, episodes } = await playPauses(build, program);
    for (const event of events) addShapes(shapes, `${event.type} event`, event);
    for (const { snapshot, calls } of episodes) {
      addShapes(shapes, 'snapshot', snapshot);
      for (const { error } of Object.values(calls).flat()) {
        if (error) addShapes(shapes, error.name, { ...error, message: error.message });
      }
    }
  }
  return [...shapes].filter((shape) => !shape.includes('.learnt[]'));
}

const releasedEntries = [
  ...Object.keys(releases).map((commit) => ({ commit, entry: 'index', title: commit })),
  ...LITE_RELEASES.map((commit) => ({ commit, entry: LITE, title: `lite of ${commit}` })),
];

for (const { commit, entry, title } of releasedEntries) {
  const arbitrary = programsFor(commit, entry);
  const loadReleased = releases[commit];

  test(`seeded programs with 429s and interruptions give the same responses and errors as on ${title}`, async () => {
    const [released, current] = [await loadReleased(entry), await loadLibrary(entry)];
    await forEachProgram(async (program) => {
      const then = await playPauses(released, program);
      const now = await playPauses(current, program);
      for (const [index, episode] of then.episodes.entries()) {
        // 948029a sometimes probes within a Retry-After, and what comes of that is not to be kept.
        if (sentWithinRetryAfter(episode).length > 0) continue;
        expect(outcomesOf(now.episodes[index])).toMatchObject(outcomesOf(episode));
      }
    }, arbitrary);
  });

  test(`events, snapshots and errors around a 429 have every field that they had on ${title}`, async () => {
    const sample = fc.sample(arbitrary, SAMPLE);
    const released = await shapesOf(await loadReleased(entry), sample);
    const current = await shapesOf(await loadLibrary(entry), sample);
    expect(released).toEqual(expect.arrayContaining(['hold event.until: number', 'ThrottleError.retryAt: number']));
    expect(released.filter((shape) => !current.includes(shape))).toEqual([]);
  });
}

// Some releases broke these promises, so today's build is held to the promise, and not to what they did.
function testPromise(title, checkEpisode, entries = ['index', LITE]) {
  for (const entry of entries) {
    test(`in seeded programs with 429s${entry === LITE ? ' on lite' : ''}, ${title}`, async () => {
      const build = await loadLibrary(entry);
      const arbitrary = entry === LITE ? changeEpisodes(programs, withoutSleep) : programs;
      await forEachProgram(async (program) => {
        const { episodes, events } = await playPauses(build, program);
        for (const episode of episodes) checkEpisode(episode, { options: program.options, events, entry });
      }, arbitrary);
    });
  }
}

testPromise('retries keep to the stated limits', ({ requests }, { options }) => {
  for (const { max, per } of options.limits) {
    expect(requests.filter(({ tick }, index) => tick - requests[index - max]?.tick < per)).toEqual([]);
  }
});

testPromise('nothing is sent to a route within its Retry-After', (episode) => {
  expect(sentWithinRetryAfter(episode)).toEqual([]);
});

testPromise('a wait within maxHold loses no call', (episode, { options }) => {
  if (exceedsMaxHold(options, episode)) return;
  const { first, ...others } = episode.calls;
  const wanted = [...(episode.interruption === 'abort' ? [] : first), ...Object.values(others).flat()];
  expect(wanted.filter(({ status }) => status !== 200)).toEqual([]);
});

testPromise('a wait beyond maxHold ends the calls of its route at once', (episode, { options }) => {
  if (!exceedsMaxHold(options, episode)) return;
  const { calls, pausedAt, retryAfter } = episode;
  expect(calls.first).toEqual([{ status: 429, endedAt: pausedAt }]);
  for (const { error, endedAt } of calls.during) {
    expect(error).toMatchObject({ code: 'server-hold', status: 429, retryAt: pausedAt + retryAfter * 1000 });
    expect(endedAt).toBe(pausedAt + 1);
  }
});

testPromise('another route is served during the pause', ({ calls, pausedAt, retryAfter, interruption }) => {
  expect(calls.spared.filter(({ status }) => status !== 200)).toEqual([]);
  if (interruption === 'sleep' || retryAfter * 1000 <= OWN_LIMITS) return;
  expect(calls.spared.filter(({ endedAt }) => endedAt >= pausedAt + retryAfter * 1000)).toEqual([]);
});

testPromise('a hold event and the snapshot say when the pause ends', (episode, { events, entry }) => {
  const { snapshot, pausedTick, retryAfter } = episode;
  const until = pausedTick + retryAfter * 1000;
  const hold = events.find(({ type, at }) => type === 'hold' && at === pausedTick);
  expect(hold).toMatchObject({ reason: 'server', until, route: expect.stringContaining(BLOCKED) });
  // Lite's snapshots list no routes.
  if (entry === LITE) return;
  expect(snapshot.lanes[0].routes.find(({ route }) => route === hold.route)?.heldUntil).toBeGreaterThanOrEqual(until);
});

/** By when, on the wall clock, the pause must be over. */
function pauseEnd({ requests, interruption, interruptedAt, sleepFor }) {
  if (interruption === 'reset') return interruptedAt;
  const toldUntil = Math.max(...requests.map((request) => request.toldUntil ?? 0));
  if (interruption !== 'sleep') return toldUntil;
  const isShortened = toldUntil - interruptedAt > LONG_WAIT + SLEEP_CHECK;
  return isShortened ? Math.max(toldUntil, interruptedAt + sleepFor + SLEEP_CHECK) : toldUntil + sleepFor;
}

for (const [interruption, when, entries] of [
  ['none', 'when its Retry-After is over', ['index', LITE]],
  ['reset', 'at reset()', ['index', LITE]],
  ['sleep', 'soon after a sleep that outlasts a long wait', ['index']],
]) {
  const goesAgain = (episode, { options }) => {
    if (episode.interruption !== interruption || exceedsMaxHold(options, episode)) return;
    const rejected = episode.requests.filter(({ status }) => status === 429).map(({ url }) => url);
    const retry = episode.requests.find(({ url, status }) => status === 200 && rejected.includes(url));
    expect(retry?.sentAt - pauseEnd(episode)).toBeLessThanOrEqual(OWN_LIMITS);
  };
  testPromise(`a rate-limited call goes again ${when}`, goesAgain, entries);
}
