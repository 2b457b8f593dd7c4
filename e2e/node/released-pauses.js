// Seeded programs that meet 429s with Retry-After. A program is a few episodes on one instance. In each, the server
// blocks one route, calls are made before and during the pause, and something may interrupt it.
import fc from 'fast-check';
import { onFakeClock } from '../support/fake-clock.js';
import { sleep, times } from '../support/portable/tools.js';

export const BLOCKED = 'albums';
export const SPARED = 'users';
const DEFAULT_MAX_HOLD = 120_000;
const LONG_REST = 180_000;

const int = (min, max) => fc.integer({ min, max });

export const programs = fc.record({
  options: fc.record({
    concurrency: fc.constantFrom(undefined, 1, 3),
    limits: fc.array(fc.record({ max: int(2, 6), per: fc.constantFrom(100, 300) }), { maxLength: 1 }),
    maxHold: fc.constantFrom(undefined, undefined, 10_000, 1_000_000),
  }),
  method: fc.constantFrom('GET', 'POST'),
  roundTrip: int(2, 80),
  episodes: fc.array(
    fc.record({
      retryAfter: fc.constantFrom(1, 3, 20, 110, 900),
      callsBefore: int(0, 4),
      callsAtOnce: int(1, 4),
      callsDuring: int(0, 8),
      sparedCalls: int(0, 2),
      interruption: fc.constantFrom('none', 'reset', 'sleep', 'abort'),
      interruptAfter: int(100, 700),
      sleepFor: fc.constantFrom(15_000, 3_600_000),
      callsAfter: int(0, 3),
      rest: fc.constantFrom(1000, LONG_REST),
    }),
    { minLength: 1, maxLength: 4 },
  ),
});

export const exceedsMaxHold = ({ maxHold = DEFAULT_MAX_HOLD }, { retryAfter }) => retryAfter * 1000 > maxHold;

/** The wall clock jumps, while `performance.now()` and timers stand still. */
const sleepMachine = (ms) => setTimeout.clock.setSystemTime(Date.now() + ms);

/** Once blocked, the route stays so for as long as any of its 429s has said, by the wall clock. */
function blockingServer(roundTrip) {
  const requests = [];
  let pending;
  let blockedUntil = 0;
  return {
    requests,
    /** Resolves when the first 429 has reached the client. */
    block: (retryAfter) => new Promise((onAnswer) => (pending = { retryAfter, onAnswer })),
    unblock: () => (blockedUntil = 0),
    async fetch({ url }) {
      const route = new URL(url).pathname.split('/')[1];
      const request = { url, route, sentAt: Date.now(), tick: performance.now(), status: 200 };
      requests.push(request);
      const answerAt = request.sentAt + roundTrip;
      const opening = route === BLOCKED ? pending : undefined;
      if (opening) [pending, blockedUntil] = [undefined, answerAt + opening.retryAfter * 1000];
      const headers = {};
      if (route === BLOCKED && request.sentAt < blockedUntil) {
        headers['retry-after'] = Math.max(1, Math.ceil((blockedUntil - answerAt) / 1000));
        blockedUntil = answerAt + headers['retry-after'] * 1000;
        Object.assign(request, { status: 429, answerAt, toldUntil: blockedUntil });
      }
      await sleep(roundTrip);
      opening?.onAnswer();
      return new Response(null, { status: request.status, headers });
    },
  };
}

async function playEpisode({ api, server, call, options }, episode) {
  const { retryAfter, interruption } = episode;
  const before = await Promise.all(times(episode.callsBefore, () => call(BLOCKED)));
  const controller = new AbortController();
  const blocked = server.block(retryAfter);
  // How many of a batch go at once is not promised, and past `maxHold` it decides which get a 429 and which reject.
  const callsAtOnce = exceedsMaxHold(options, episode) ? 1 : episode.callsAtOnce;
  const first = times(callsAtOnce, () => call(BLOCKED, controller.signal));
  const isSent = await Promise.race([blocked.then(() => true), Promise.all(first).then(() => false)]);
  if (!isSent) throw new Error(`Calls ended unsent on a route that was open: ${(await first[0]).error}`);
  const pausedAt = Date.now();
  const pausedTick = performance.now();
  await sleep(1);
  const during = times(episode.callsDuring, () => call(BLOCKED));
  const spared = times(episode.sparedCalls, () => call(SPARED));
  await sleep(episode.interruptAfter);
  const snapshot = api.snapshot();

  const interruptedAt = Date.now();
  if (interruption === 'abort') controller.abort();
  if (interruption === 'sleep') sleepMachine(episode.sleepFor);
  if (interruption === 'reset') {
    server.unblock();
    api.reset();
  }
  const after = times(episode.callsAfter, () => call(BLOCKED));
  const calls = { before };
  for (const [name, made] of Object.entries({ first, during, spared, after })) calls[name] = await Promise.all(made);
  await sleep(Math.max(0, pausedTick + retryAfter * 1000 - performance.now()) + episode.rest);
  // Without a success or a long rest between them, two pauses may count as one towards `maxHold`.
  if (episode.rest < LONG_REST) calls.last = [await call(BLOCKED)];
  return { ...episode, pausedAt, pausedTick, interruptedAt, snapshot, calls, requests: server.requests.splice(0) };
}

async function playProgram({ createThrottledFetch }, { options, method, roundTrip, episodes }) {
  const server = blockingServer(roundTrip);
  const api = createThrottledFetch({ ...options, fetch: server.fetch });
  const events = [];
  api.subscribe((event) => events.push(event));
  let id = 0;
  const call = (route, signal) =>
    api(`https://a.test/${route}/${++id}`, { method, signal }).then(
      ({ status }) => ({ status, endedAt: Date.now() }),
      (error) => ({ error, endedAt: Date.now() }),
    );
  const played = [];
  for (const episode of episodes) played.push(await playEpisode({ api, server, call, options }, episode));
  return { events, episodes: played };
}

/** Returns all events, and each episode with its calls, its requests and a snapshot from within the pause. */
export const playPauses = (build, program) =>
  onFakeClock(1, () => {
    const playing = playProgram(build, program);
    // It is awaited only once the clock has run out, so an earlier failure would count as unhandled.
    playing.catch(() => {});
    return playing;
  });
