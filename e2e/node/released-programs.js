// Seeded programs of calls and controls that meet no 429, and the way to play one on any build.
import fc from 'fast-check';
import { onFakeClock } from '../support/fake-clock.js';
import { sleep } from '../support/portable/tools.js';

const int = (min, max) => fc.integer({ min, max });
export const options = fc.record({
  interval: fc.constantFrom(0, 0, 7, 50),
  penaltyInterval: fc.constantFrom(undefined, 60, 200),
  // With no limit of any kind, more calls go in the first round trips of one build than of another.
  concurrency: fc.constantFrom(1, 3, 1000),
  maxQueue: fc.constantFrom(undefined, undefined, 5),
  maxTransit: fc.constantFrom(undefined, 0, 30),
  limits: fc.array(fc.record({ max: int(2, 6), per: fc.constantFrom(40, 100, 300) }), { maxLength: 2 }),
});
const call = fc.record({
  do: fc.constant('call'),
  options: fc.record({
    priority: int(-1, 1),
    cost: int(0, 3),
    tag: fc.constantFrom('a', 'b'),
    maxWait: fc.constantFrom(undefined, undefined, undefined, 0, 90),
  }),
  url: fc.constantFrom('https://a.test/x', 'https://a.test/y/1', 'https://b.test/'),
  method: fc.constantFrom('GET', 'POST'),
  takes: int(0, 150),
  fails: fc.boolean(),
  signal: int(0, 3),
});
const control = (name, argument = fc.constant(undefined)) => fc.record({ do: fc.constant(name), argument });
export const step = fc.oneof(
  { weight: 14, arbitrary: call },
  { weight: 6, arbitrary: control('wait', int(1, 120)) },
  ...['skip', 'penalty', 'pause', 'resume', 'resume', 'reset', 'snapshot'].map((name) => control(name)),
  control('penalty', int(0, 150)),
  control('abort', int(0, 3)),
  control('cancel', fc.record({ tag: fc.constantFrom('a', 'b'), inFlight: fc.boolean() })),
  control('configure', options),
);

const work = ({ takes, fails }, value) =>
  sleep(takes).then(() => (fails ? Promise.reject(new Error('failed')) : value));

/** Each gives an instance, and the way to make a step's call on it. */
export const kinds = {
  createLimiter(create, initial) {
    const limiter = create(initial);
    return [limiter, (each, signal) => limiter.trigger(() => work(each, 'done'), { ...each.options, signal })];
  },
  createThrottledFetch(create, initial) {
    const api = create({ ...initial, fetch: (_, init) => work(init.step, new Response()) });
    return [api, (each, signal) => api(each.url, { method: each.method, signal, throttle: each.options, step: each })];
  },
};

/** Calls that one control ends settle in no promised order. */
function withSettlesSorted(log) {
  const runs = [[]];
  for (const entry of log) {
    if (/^[\d.]+,settle,.*,(cancelled|rejected),/.test(entry)) runs.at(-1).push(entry);
    else runs.push([entry], []);
  }
  return runs.flatMap((run) => run.sort());
}

/** Plays a program, and returns its starts, outcomes, the events that are `isPromised`, and what its controls returned. */
export const play = (open, steps, isPromised = () => true) =>
  onFakeClock(1, async () => {
    const [instance, makeCall] = open();
    const log = [];
    instance.subscribe(({ at, type, lane, call: info, outcome, error, wait, count }) => {
      if (!isPromised(type)) return;
      log.push([at, type, lane, info?.id, outcome, error?.split(':')[0], wait?.reason, wait?.until, count].join());
    });
    const controllers = [0, 1, 2, 3].map(() => new AbortController());
    const calls = [];
    for (const each of [...steps, { do: 'resume' }]) {
      if (each.do === 'call')
        calls.push(
          makeCall(each, controllers[each.signal].signal).then(
            (value) => value.status ?? value,
            (error) => error.code ?? error.message,
          ),
        );
      else if (each.do === 'wait') await sleep(each.argument);
      else if (each.do === 'abort') controllers.splice(each.argument, 1, new AbortController())[0].abort();
      // Releases left response times out of expected starts.
      else if (each.do === 'snapshot')
        log.push(
          instance
            .snapshot()
            .lanes.map(({ limits, calls }) => [limits, calls.map(({ id, expected }) => [id, !!expected])]),
        );
      else log.push(instance[each.do](each.argument));
    }
    return { outcomes: await Promise.all(calls), log: withSettlesSorted(log) };
  });
