import { expect, test, vi } from 'vitest';
import { seeded } from '../../e2e/bench/scenes/model-server.js';
import { advance, clock, runOnFakeTime, times } from '../limiter/testing/fake-time.js';
import { ENTRIES } from '../lite/testing/entries.js';
import { drawProgram, forLite, NETWORK_ERROR, startProgram, withJobs } from './testing/random-program.js';

runOnFakeTime();

const [FULL, LITE] = ENTRIES;
/** How each kind of program is drawn, and a retry that some of them must reach. */
const KINDS = {
  merging: { draw: drawProgram, isWanted: ({ call }) => call.mergedWith },
  job: { draw: (seed) => withJobs(drawProgram(seed)), isWanted: ({ status }) => status === 500 },
  plain: { draw: (seed) => forLite(drawProgram(seed)), isWanted: ({ status }) => status === 429 },
};
const BATCH_SIZE = 50;
const BATCHES = [
  ...times(6, (index) => ({ entry: FULL, kind: 'merging', first: index * BATCH_SIZE })),
  ...times(3, (index) => ({ entry: FULL, kind: 'job', first: (6 + index) * BATCH_SIZE })),
  ...times(2, (index) => ({ entry: LITE, kind: 'plain', first: index * BATCH_SIZE })),
];
const DAY = 86_400_000;

const label = ({ method, path, call, at }) => `${method} ${path} (call ${call?.index ?? 'merged'}) at ${at}`;
const queuedOnes = (sent) => sent.filter(({ call }) => !call?.skipQueue);
const isExpected = ({ name, message }) => ['AbortError', 'ThrottleError'].includes(name) || message === NETWORK_ERROR;
/** Only a response shows that a request took less than the default `maxTransit`. */
const arrivedBy = ({ at, status, endedAt }, per) => Math.min(status ? endedAt : Infinity, at + Math.max(per, 1000));
const wasReset = ({ controls }, from, to) =>
  controls.some(({ name, at }) => name === 'reset' && at >= from && at <= to);

/** The requests that left during a wait which had been named to one that `isBoundBy`, and not been reset since. */
const sentInsideWaits = (run, requests, isBoundBy) =>
  requests.flatMap((request) => {
    const told = run.sent.find(
      (other) =>
        request.at < other.endedAt + other.wait && isBoundBy(request, other) && !wasReset(run, other.at, request.at),
    );
    return told ? `${label(request)}, though told ${told.wait} ms at ${told.endedAt}` : [];
  });

/** Each lists the ways in which a run broke it. */
const promises = {
  'every call settles, with a response or a documented error': ({ calls }) =>
    calls
      .filter(({ result: { value, error } }) => (error ? !isExpected(error) : !(value instanceof Response)))
      .map(({ index, result }) => `call ${index}: ${result.error ?? 'no response'}`),

  'idle() resolves and no timer is left': ({ timersLeft }) => (timersLeft === 0 ? [] : [timersLeft ?? 'never idle']),

  'limits hold, however late each request arrived': ({ options, sent }) =>
    queuedOnes(sent)
      .filter((request) => {
        const soFar = sent.slice(0, sent.indexOf(request) + 1);
        return options.limits.some(
          ({ max, per }) => soFar.filter((other) => arrivedBy(other, per) > request.at - per).length > max,
        );
      })
      .map(label),

  'concurrency holds': ({ options, sent }) =>
    queuedOnes(sent)
      .filter(({ running }) => running >= options.concurrency)
      .map(label),

  'the interval holds, but once for each skip()': ({ options, sent, controls }) =>
    queuedOnes(sent)
      .filter((request) => request.at - sent[sent.indexOf(request) - 1]?.at < options.interval)
      .slice(controls.filter(({ name }) => name === 'skip').length)
      .map(label),

  'a call waits out its own Retry-After': (run) =>
    sentInsideWaits(
      run,
      run.sent.filter(({ call }) => call),
      (request, other) => request.call === other.call && run.sent.indexOf(request) > run.sent.indexOf(other),
    ),

  // The server can't tell merged reads apart, but events can.
  'so does each of merged reads': (run) =>
    run.events.flatMap(({ type, call, at, rateLimit }, index) => {
      if (type !== 'retry') return [];
      const next = run.events.slice(index).find((event) => event.type === 'start' && event.call.id === call.id);
      const isEarly = next?.at < at + rateLimit?.retryIn && !wasReset(run, call.startedAt ?? at, next.at);
      return isEarly ? `${call.url} at ${next.at}, though told ${rateLimit.retryIn} ms at ${at}` : [];
    }),

  'a route waits out a Retry-After that is meant': (run) => {
    const routeOf = ({ method, path }) => run.options.route === 'lane' || `${method} ${path.split('/')[1]}`;
    const isBoundBy = (request, other) => request.at > other.endedAt && routeOf(request) === routeOf(other);
    return run.kind === 'blocking' ? sentInsideWaits(run, queuedOnes(run.sent), isBoundBy) : [];
  },

  'no write is applied more often than its retryFailures allow': ({ applied }) =>
    applied
      .filter((write) => applied.filter(({ call }) => call === write.call).length > 1 + (write.call.retryFailures ?? 0))
      .map(label),

  'writes of one name neither overlap nor go out of order': ({ sent }) =>
    sent
      .filter(({ method, call }) => method !== 'GET' && call.latest)
      .filter(({ call, at }, index, writes) =>
        writes
          .slice(0, index)
          .some((other) => other.call.latest === call.latest && (other.call.index > call.index || other.endedAt > at)),
      )
      .map(label),

  // A merged read goes along with another tag's for free.
  'no call of a paused tag starts': ({ events, calls }) => {
    const paused = new Set();
    return events.flatMap(({ type, tag, call, at }) => {
      if (type === 'pause' && tag) paused.add(tag);
      if (type === 'resume') paused.delete(tag);
      const { skipQueue, dedupe } = calls[call?.id - 1] ?? {};
      return type === 'start' && paused.has(call.tag) && !skipQueue && !dedupe ? `call ${call.id} at ${at}` : [];
    });
  },

  'no write undoes a later PUT, PATCH or DELETE': (run) =>
    run.applied.flatMap((write, index) => {
      const undone = run.applied
        .slice(0, index)
        .filter(({ path, method, call }) => path === write.path && method !== 'POST' && call.index > write.call.index)
        // reset() forgets a write that has ended with no answer.
        .filter((later) => write.status || !wasReset(run, write.endedAt, later.at));
      return undone.map((later) => `${label(write)} undid ${label(later)}`);
    }),
};

async function play({ createThrottledFetch }, program) {
  vi.spyOn(Math, 'random').mockImplementation(seeded(program.seed));
  const run = startProgram(program, createThrottledFetch);
  run.idle.then(() => Object.assign(run, { timersLeft: clock.countTimers() - run.ownTimers }));
  await advance(DAY);
  clock.reset();
  return run;
}

test.each(BATCHES)('on $entry.name, $kind programs from seed $first do no harm', async ({ entry, kind, first }) => {
  const { draw, isWanted } = KINDS[kind];
  const runs = [];
  for (let seed = first; seed < first + BATCH_SIZE; seed++) runs.push(await play(entry, draw(seed)));
  const broken = runs.flatMap((run) =>
    Object.entries(promises).flatMap(([promise, breachesIn]) =>
      breachesIn(run)
        .slice(0, 1)
        .map((breach) => `seed ${run.seed}: ${promise}: ${breach}`),
    ),
  );
  expect(broken).toEqual([]);

  // The programs must reach what they are meant to test.
  const retried = runs.flatMap(({ events }) => events.filter(({ type }) => type === 'retry'));
  expect(retried.some(isWanted)).toBe(true);
  const sent = runs.flatMap((run) => run.sent);
  const toldToWait = sent.filter(({ method, wait }) => method === 'PUT' && wait);
  expect(toldToWait.some(({ call, at }) => sent.some((again) => again.call === call && again.at > at))).toBe(true);
});
