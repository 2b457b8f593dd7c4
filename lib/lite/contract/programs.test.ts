/** Lite lacks quotas and the guess at a hidden limit, and differs in nothing else. So these programs leave both out. */
import { expect, test, vi } from 'vitest';
import { dice } from '../../../e2e/bench/scenes/dice.js';
import { seeded } from '../../../e2e/bench/scenes/model-server.js';
import { word } from '../../fetch/testing/far-api.js';
import { fixedWindow, reply } from '../../fetch/testing/mock-server.js';
import {
  advance,
  finish,
  recordEvents,
  runOnFakeTime,
  sleep,
  startFakeClock,
  times,
  track,
} from '../../limiter/testing/fake-time.js';
import { ENTRIES } from '../testing/entries.js';

/** A guess that never makes a call wait. */
const NoGuess = vi.hoisted(
  () =>
    class {
      static isUsed = false;
      roomAt = 0;
      dueAt = 0;
      probeAt = (_rateLimitedAt, backedOff) => backedOff;
      describe = () => undefined;
      onSend = () => false;
      onResult = () => {};

      constructor() {
        new.target.isUsed = true;
      }
    },
);
vi.mock('../../server/learning/guess.js', () => ({ WindowGuess: NoGuess }));

runOnFakeTime();

const ORIGINS = ['https://a.test', 'https://b.test', 'https://c.test'];
const TAGS = ['a', 'b', 'c'];
const METHODS = ['GET', 'GET', 'GET', 'POST', 'PUT', 'PUT', 'PATCH', 'DELETE'];
const SEEDS = times(100, (seed) => seed);

function drawProgram(seed) {
  const { chance, pick, whole } = dice(`both entries ${seed}`);
  const maybe = (share, value) => (chance(share) ? value : undefined);
  const stated = {
    limits: times(whole(0, 2), () => ({ max: whole(1, 8), per: pick([300, 2000]) })),
    interval: maybe(0.5, whole(10, 400)),
    penaltyInterval: maybe(0.3, whole(10, 2000)),
    concurrency: maybe(0.3, whole(1, 4)),
    retries: maybe(0.2, whole(0, 3)),
    maxHold: maybe(0.2, pick([3000, 20_000])),
  };
  // A quarter of the programs meet no 429, which keeps a difference in pacing easy to read.
  const kind = pick(['open', 'limited', 'limited', 'moody']);
  const drawRetryAfter = () => pick([undefined, undefined, 1, 1, 3, 19, 150]);
  /** What becomes of one try, unless the server's limit stops it first. */
  const drawAnswer = () => ({
    latency: pick([whole(1, 300), whole(1, 3000)]),
    ...maybe(0.15, pick([{ fails: true }, { fails: true }, { latency: 15_000 }, { latency: 200_000 }])),
    ...(kind === 'moody' && maybe(0.4, { status: pick([429, 429, 429, 503]), retryAfter: drawRetryAfter() })),
  });
  const drawPath = (index) => pick([`/items/${index}`, `/users/${word(index)}`, `/docs/${whole(1, 2)}`]);
  const drawCall = (index) => ({
    url: pick([ORIGINS[0], ORIGINS[0], ...ORIGINS]) + drawPath(index),
    init: {
      method: pick(METHODS),
      headers: { step: index },
      throttle: { tag: pick(TAGS), priority: pick([0, 0, 1, -1]) },
    },
    // Further tries get the last answer again.
    answers: times(3, drawAnswer),
    abortAfter: maybe(0.15, whole(1, 2000)),
  });
  const drawControl = () =>
    pick([
      ['pause'],
      ['resume'],
      ['resume'],
      ['skip'],
      ['reset'],
      ['penalty'],
      ['penalty', whole(0, 2000)],
      ['cancel', { tag: pick(TAGS), inFlight: chance(0.5) }],
    ]);
  const busy = pick([0.5, 0.95]);
  const steps = times(whole(5, 40), (index) => ({
    after: chance(busy) ? 0 : whole(1, pick([1000, 1000, 15_000])),
    ...(chance(0.8) ? { call: drawCall(index) } : { control: drawControl() }),
  }));
  const limit = { max: whole(1, 4), per: pick([1000, 5000, 60_000]), saysRetryAfter: chance(0.5) };
  return {
    seed,
    options: chance(0.6) ? stated : {},
    limit: kind === 'limited' ? limit : { max: Infinity, per: 1000 },
    steps: [...steps, { control: ['resume'] }],
  };
}

/** A `fetch` that plays the program's servers, one for each origin, and adds each request to `starts`. */
function serve({ limit, steps }, starts) {
  const headersFor = (_, seconds, isOver) => (isOver && limit.saysRetryAfter ? { 'retry-after': seconds } : {});
  const limiters = new Map(ORIGINS.map((origin) => [origin, fixedWindow(limit.max, limit.per, headersFor)]));
  const tries = steps.map(() => 0);
  return async ({ url, method, headers }, { signal }) => {
    const step = headers.get('step');
    const { answers } = steps[step].call;
    const { latency, fails, status, retryAfter } = answers[tries[step]++] ?? answers.at(-1);
    starts.push(`${url} ${method} of step ${step} at ${performance.now()}`);
    const response = limiters.get(new URL(url).origin)();
    await sleep(latency);
    // As with fetch, an aborted request has no response.
    signal.throwIfAborted();
    if (fails) throw new TypeError('Failed to fetch');
    return status ? reply(status, retryAfter ? { 'retry-after': retryAfter } : {}, null) : response;
  };
}

function describeEvent({ at, type, call, outcome, status, count, wait, ...hold }) {
  const { reason, until, route } = wait ?? hold;
  const parts = [at, type, call?.id, outcome, status, count, reason, until, route];
  return parts.filter((part) => part !== undefined).join(' ');
}

async function play({ createThrottledFetch }, program) {
  startFakeClock(0);
  // The jitter depends on the time alone, so that it doesn't matter which of two origins draws first.
  vi.spyOn(Math, 'random').mockImplementation(() => seeded(program.seed + Math.round(performance.now()))());
  const [starts, results] = [[], []];
  const api = createThrottledFetch({ ...program.options, fetch: serve(program, starts) });
  const events = recordEvents(api);
  for (const { after, call, control } of program.steps) {
    if (after) await advance(after);
    if (control) api[control[0]](control[1]);
    if (!call) continue;
    const controller = new AbortController();
    if (call.abortAfter) setTimeout(() => controller.abort(), call.abortAfter);
    results.push(track(api(call.url, { ...call.init, signal: controller.signal })));
  }
  await finish();
  return {
    // Origins don't wait for each other, so within one instant their order is free.
    starts: ORIGINS.flatMap((origin) => starts.filter((start) => start.startsWith(origin))),
    outcomes: results.map(({ value, error, at }) => `${value?.status ?? error?.name} ${error?.code} at ${at}`),
    events: ORIGINS.map((origin) => events.filter(({ lane }) => (lane ?? origin) === origin).map(describeEvent)),
  };
}

test.each(SEEDS)('program %i runs the same on both entries', async (seed) => {
  const program = drawProgram(seed);
  const full = await play(ENTRIES[0], program);
  const lite = await play(ENTRIES[1], program);
  expect(lite.starts).toEqual(full.starts);
  expect(lite.outcomes).toEqual(full.outcomes);
  expect(lite.events).toEqual(full.events);
});

test('the programs reach retries, pauses, failures and the order of writes, without the guess', async () => {
  const events = [];
  for (const seed of SEEDS.slice(0, 15)) events.push(...(await play(ENTRIES[0], drawProgram(seed))).events.flat());
  const wanted = [/retry \d+ 429/, /retry \d+ 503/, /hold server/, /wait order/, /failed/, /rejected/, /reset/];
  expect(wanted.filter((pattern) => !events.some((event) => pattern.test(event)))).toEqual([]);
  expect(NoGuess.isUsed).toBe(true);
});
