import { expect, test, vi } from 'vitest';
import { seeded } from '../../e2e/bench/scenes/model-server.js';
import { drawProgram, NETWORK_ERROR, startProgram } from '../fetch/testing/random-program.js';
import { finish, runOnFakeTime, times } from '../limiter/testing/fake-time.js';
import { createThrottledFetch } from './index.js';

runOnFakeTime();

/** One of the full entry's programs against an unreliable server, without what this entry lacks. */
function startLiteProgram(seed) {
  const program = drawProgram(seed);
  program.steps = program.steps.filter(({ control }) => !['reset', 'prioritize', 'configure'].includes(control?.[0]));
  for (const { call } of program.steps) {
    if (call) call.throttle = { tag: call.throttle.tag, priority: call.throttle.priority };
  }
  return startProgram(program, ({ route, key, ...options }) =>
    Object.assign(createThrottledFetch(options), { idle() {} }),
  );
}

const isExpected = ({ name, message }) => ['AbortError', 'ThrottleError'].includes(name) || message === NETWORK_ERROR;
const routeOf = ({ method, path }) => `${method} ${path.split('/')[1]}`;

test.each(times(80, (seed) => seed))('random program %i does no harm', async (seed) => {
  vi.spyOn(Math, 'random').mockImplementation(seeded(seed));
  const { calls, sent, applied, options, kind } = startLiteProgram(seed);
  await finish();
  const breaches = (list, isBreach) =>
    list.filter((item, index) => isBreach(item, list.slice(0, index))).map(({ call, at }) => `${call.index} at ${at}`);
  const isBoundBy = (request, other) =>
    request.call === other.call ||
    (kind === 'blocking' && request.at > other.endedAt && routeOf(request) === routeOf(other));

  expect(calls.filter(({ result: { value, error } }) => (error ? !isExpected(error) : !value))).toEqual([]);
  const found = {
    overLimit: breaches(sent, (request, earlier) =>
      options.limits.some(({ max, per }) => earlier.filter(({ at }) => at > request.at - per).length >= max),
    ),
    overConcurrency: breaches(sent, ({ running }) => running >= options.concurrency),
    insideRetryAfter: breaches(sent, (request, earlier) =>
      earlier.some((other) => request.at < other.endedAt + other.wait && isBoundBy(request, other)),
    ),
    writtenTwice: breaches(applied, (write, earlier) => earlier.some(({ call }) => call === write.call)),
    outOfOrder: breaches(applied, (write, earlier) =>
      earlier.some(
        ({ path, method, call }) => path === write.path && method !== 'POST' && call.index > write.call.index,
      ),
    ),
  };
  expect(Object.entries(found).filter(([, list]) => list.length > 0)).toEqual([]);
});
