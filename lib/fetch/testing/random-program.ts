import { dice } from '../../../e2e/bench/scenes/dice.js';
import { counters } from '../../../e2e/bench/scenes/model-server.js';
import { sleep, times, track } from '../../limiter/testing/fake-time.js';
import { ORIGIN } from './mock-server.js';

export const NETWORK_ERROR = 'Failed to fetch';

const METHODS = ['GET', 'GET', 'GET', 'GET', 'PUT', 'PUT', 'PATCH', 'DELETE', 'POST'];
const TAGS = ['a', 'b', 'c'];
/** From the tenth in a run, writes to one URL may race. */
const MOST_WRITES = 9;

function drawOptions({ chance, pick, whole }) {
  const maybe = (share, value) => (chance(share) ? value : undefined);
  return {
    limits: chance(0.4) ? times(whole(1, 2), () => ({ max: whole(2, 12), per: pick([500, 2000, 10_000]) })) : [],
    interval: maybe(0.2, whole(10, 400)),
    concurrency: maybe(0.3, whole(1, 6)),
    retries: maybe(0.3, whole(0, 8)),
    maxHold: maybe(0.3, pick([3000, 20_000])),
    route: pick(['path', 'path', 'lane']),
    // Reads merge on a server only with a key.
    key: () => 'user',
  };
}

function drawCall({ chance, pick, whole, scale }, writesTo) {
  const path = `/${pick(['items', 'items', 'users'])}/${whole(1, 3)}`;
  const method = (writesTo[path] ?? 0) < MOST_WRITES ? pick(METHODS) : 'GET';
  if (method !== 'GET') writesTo[path] = (writesTo[path] ?? 0) + 1;
  const dedupe = method === 'GET' && chance(0.5);
  const throttle = { dedupe, tag: pick(TAGS), priority: pick([0, 0, 0, 1, -1]), skipQueue: !dedupe && chance(0.06) };
  if (chance(0.08)) throttle.maxWait = whole(0, 5000);
  return { path, method, throttle, abortAfter: chance(0.15) ? Math.round(scale(1, 10_000)) : undefined };
}

const drawControl = ({ chance, pick, whole }) =>
  pick([
    ['pause'],
    ['resume'],
    ['resume'],
    ['reset'],
    ['skip'],
    ['penalty'],
    ['penalty', whole(1, 3000)],
    ['cancel', { tag: pick(TAGS), inFlight: chance(0.5) }],
    ['prioritize', { tag: pick(TAGS) }, whole(-2, 2)],
    ['configure', { penaltyInterval: whole(400, 2000) }],
  ]);

/** Options, a kind of server, and steps that each make a call or use a control, `after` ms from the step before. */
export function drawProgram(seed) {
  const draw = dice(`program ${seed}`);
  const writesTo = {};
  const steps = times(draw.whole(5, 50), () => ({
    after: draw.chance(0.6) ? 0 : Math.round(draw.scale(5, draw.chance(0.1) ? 200_000 : 3000)),
    ...(draw.chance(0.85) ? { call: drawCall(draw, writesTo) } : { control: drawControl(draw) }),
  }));
  return { seed, options: drawOptions(draw), kind: draw.pick(['blocking', 'blocking', 'silent', 'random']), steps };
}

/** The same with `retryFailures`, `latest` and paused tags, and a server that also answers 500. */
export function withJobs(program) {
  const { chance, pick, whole } = dice(`jobs ${program.seed}`);
  const steps = program.steps.flatMap((step) => {
    const throttle = step.call?.throttle;
    if (throttle && chance(0.3)) throttle.retryFailures = whole(1, 3);
    if (throttle && !throttle.dedupe && chance(0.5)) throttle.latest = pick(['draft', 'search']);
    return chance(0.1) ? [step, { control: [pick(['pause', 'resume']), { tag: pick(TAGS) }] }] : step;
  });
  return { ...program, isFlaky: true, steps: [...steps, ...TAGS.map((tag) => ({ control: ['resume', { tag }] }))] };
}

/** The same without the options and controls that lite lacks. */
export function forLite({ options: { route, key, ...options }, steps, ...program }) {
  const liteSteps = steps.map(({ after, call, control }) => {
    if (!call) return { after, control: ['prioritize', 'configure'].includes(control[0]) ? ['reset'] : control };
    const { tag, priority } = call.throttle;
    return { after, call: { ...call, throttle: { tag, priority } } };
  });
  return { ...program, options, steps: liteSteps };
}

/** Each makes a function that gives a request's 429, if it gets one, with the `wait` that it names. */
const rejecters = {
  /** Rejects everything for as long as any of its 429s has said. */
  blocking({ whole, pick }) {
    const take = counters[pick(Object.keys(counters))]({ max: whole(1, 8), per: pick([1000, 5000]) });
    const block = pick([1000, 4000, 30_000, 150_000]);
    let until = 0;
    return (now) => {
      if (now >= until && take(now).ok) return undefined;
      const wait = now < until ? 1000 * Math.ceil((until - now) / 1000) : block;
      until = now + wait;
      return { wait };
    };
  },
  silent({ whole, pick }) {
    const take = counters[pick(Object.keys(counters))]({ max: whole(1, 8), per: pick([1000, 5000, 60_000]) });
    return (now) => (take(now).ok ? undefined : {});
  },
  random({ chance, pick }) {
    const share = pick([0.1, 0.4, 1]);
    return () => (chance(share) ? { wait: pick([undefined, 1000, 3000, 19_000]) } : undefined);
  },
};

/** A `fetch` that adds each request to `run.sent`, and each write that it acts on to `run.applied`. */
function unreliableServer({ seed, kind, isFlaky }, run, delay) {
  const draw = dice(`server ${seed}`);
  const rejectionAt = rejecters[kind](draw);

  async function answer(entry, fault) {
    await delay(draw.whole(1, 200));
    const rejection = rejectionAt(performance.now());
    const redirected = !rejection && fault === 'redirect';
    if (!rejection && entry.method !== 'GET') run.applied.push(entry);
    await delay(fault === 'hang' ? draw.pick([5000, 200_000]) : draw.whole(1, 200));
    if (fault === 'lose the answer') throw new TypeError(NETWORK_ERROR);
    const hasFailed = isFlaky && !rejection && !redirected && draw.chance(0.2);
    // The page that a redirect leads to may be rate-limited too.
    const { wait, status = 429 } =
      rejection ?? (redirected && kind === 'random' ? { wait: 2000 } : { status: hasFailed ? 500 : 200 });
    const response = new Response(null, { status, headers: wait ? { 'retry-after': String(wait / 1000) } : {} });
    if (entry.endedAt === undefined) Object.assign(entry, { status, wait });
    if (!redirected) return response;
    return Object.defineProperties(response, { redirected: { value: true }, url: { value: `${ORIGIN}/moved` } });
  }

  return (request, init) => {
    const call = run.calls[request.headers.get('x-call')];
    // From Node 22 on, a joined signal's listeners hear of an abort only after those of its source.
    const running = run.sent.filter(({ endedAt, signal }) => endedAt === undefined && !signal.aborted).length;
    const entry = {
      call,
      method: request.method,
      path: new URL(request.url).pathname,
      at: performance.now(),
      running,
      signal: init.signal,
    };
    run.sent.push(entry);
    const end = () => (entry.endedAt ??= performance.now());
    const fault = draw.chance(0.2) && draw.pick(['redirect', 'redirect', 'hang', 'lose the answer', 'throw']);
    if (fault === 'throw') {
      end();
      throw new TypeError(NETWORK_ERROR);
    }
    const signal = init?.signal ?? request.signal;
    // An aborted request still reaches the server.
    return new Promise((resolve, reject) => {
      signal.addEventListener('abort', () => {
        end();
        reject(signal.reason);
      });
      answer(entry, fault).finally(end).then(resolve, reject);
    });
  };
}

/** Starts a program. What it returns fills in as the fake clock runs. */
export function startProgram(program, create) {
  const run = { ...program, calls: [], sent: [], applied: [], controls: [], events: [], ownTimers: 0 };
  async function delay(ms) {
    run.ownTimers++;
    await sleep(ms);
    run.ownTimers--;
  }
  const api = create({ ...run.options, fetch: unreliableServer(program, run, delay) });
  api.subscribe((event) => run.events.push(event));
  const promises = [];

  function makeCall({ path, method, throttle, abortAfter }) {
    const call = { index: run.calls.length, ...throttle };
    run.calls.push(call);
    const controller = new AbortController();
    if (abortAfter) delay(abortAfter).then(() => controller.abort());
    const headers = throttle.dedupe ? {} : { 'x-call': String(call.index) };
    const promise = api(ORIGIN + path, { method, headers, throttle, signal: controller.signal });
    call.result = track(promise);
    promises.push(promise);
  }

  async function play() {
    for (const { after, call, control } of [...program.steps, { control: ['resume'] }]) {
      if (after) await delay(after);
      if (call) makeCall(call);
      else {
        const [name, ...args] = control;
        run.controls.push({ name, at: performance.now() });
        api[name](...args);
      }
    }
    // Lite has no idle().
    await (api.idle?.() ?? Promise.allSettled(promises));
  }
  return Object.assign(run, { idle: play() });
}
