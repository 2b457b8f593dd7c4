// The servers of a scene. `draw` gives a kind's numbers, with the `capacity` that it leaves the app if that is not its
// `limit`. `start` makes of them a function that decides on each request as it arrives, as a counter's `take` does.

import { dice } from './dice.js';
import { counters, sleep, voices, weighted } from './model-server.js';

const ROUND_WINDOWS = [1, 1, 2, 5, 10, 15, 30, 60];
const ODD_WINDOWS = [4, 8, 12];

export const drawWindow = (draw) => 1000 * draw.pick(draw.chance(0.12) ? ODD_WINDOWS : ROUND_WINDOWS);

/** From 3 a second to 600 a minute, but no more than `ceiling` in a window where that is in the range. */
export function drawLimit(draw, per, ceiling = Infinity) {
  const [least, most] = [3 * Math.sqrt(per / 1000), 50 * (per / 1000) ** 0.607];
  return { max: Math.round(draw.scale(least, Math.max(least, Math.min(most, ceiling)))), per };
}

/** Remembers rejected calls too, so a client that keeps trying keeps itself out. */
function slidingOverAll({ max, per }) {
  const arrivals = [];
  return (now) => {
    while (now - arrivals[0] >= per) arrivals.shift();
    const ok = arrivals.push(now) <= max;
    const retryIn = (arrivals.at(-max) ?? arrivals[0]) + per - now;
    return { ok, remaining: Math.max(0, max - arrivals.length), resetIn: retryIn, retryIn };
  };
}

const allCounters = { ...counters, fixed: counters['first call'], weighted };
const anyWindow = (draw) => draw.pick(['fixed', 'clock', 'sliding']);
const scaled = ({ max, per }, factor) => ({ max: max * factor, per });

/** The scene's counter, less what was `spent` on it before the scene began. */
function counterOf({ counter, limit, spent = 0, spentAgo = 0 }) {
  const take = allCounters[counter](limit);
  if (spent > 0) take(Date.now() - spentAgo, spent);
  return take;
}

function onOneCounter(scene) {
  const take = counterOf(scene);
  return () => take(Date.now());
}

const plain = (counter) => ({ draw: () => ({ counter }), start: onOneCounter });

const atRandom =
  ({ share, wait }, status) =>
  ({ luck }) => ({ ok: !luck.chance(share), retryIn: wait, status });

const WITHOUT_COUNTS = ['none', 'retry-after'];

/** `headers` lists the header kinds that make sense, if not all do. */
export const servers = {
  none: { headers: ['none'], isLimited: false, draw: () => ({}), start: () => () => ({ ok: true }) },

  random: {
    headers: WITHOUT_COUNTS,
    isLimited: false,
    draw: (draw) => ({ share: draw.scale(0.02, 0.3), wait: draw.pick([1000, 1000, 2000, 5000]) }),
    start: (scene) => atRandom(scene, 429),
  },

  '503s': {
    headers: ['retry-after'],
    isLimited: false,
    draw: (draw) => ({ share: draw.between(0.01, 0.02), wait: draw.pick([1000, 2000, 5000, 10_000]) }),
    start: (scene) => atRandom(scene, 503),
  },

  outage: {
    headers: WITHOUT_COUNTS,
    isLimited: false,
    draw: (draw) => ({
      outage: Math.round(draw.scale(2000, 30_000)),
      afterShare: draw.between(0, 0.5),
      // Some servers know when they will be back, and others always name the same wait.
      wait: draw.pick([undefined, undefined, 1000, 5000]),
    }),
    start({ outage, afterShare, wait, headers, calls }) {
      // The outage begins with a certain call, so that it meets short traffic too.
      const firstPath = calls[Math.floor(afterShare * calls.length)].path;
      let end;
      return ({ path }) => {
        if (path === firstPath) end ??= Date.now() + outage;
        // A 503 that names no wait is an error, not a rate limit.
        return { ok: !(Date.now() < end), retryIn: wait ?? end - Date.now(), status: headers === 'none' ? 429 : 503 };
      };
    },
  },

  fixed: plain('fixed'),
  clock: plain('clock'),
  sliding: plain('sliding'),
  weighted: plain('weighted'),

  bucket: {
    draw: (draw, limit) => ({
      counter: 'bucket',
      limit: { ...limit, burst: draw.chance(0.5) ? limit.max : Math.round(draw.scale(1, limit.max)) },
    }),
    start: onOneCounter,
  },

  concurrency: {
    headers: WITHOUT_COUNTS,
    draw(draw) {
      const [slots, work] = [draw.whole(2, 10), Math.round(draw.scale(80, 600))];
      return { slots, work, limit: undefined, capacity: { max: (1000 * slots) / work, per: 1000 } };
    },
    start({ slots }) {
      let busyUntil = [];
      return ({ work }) => {
        busyUntil = busyUntil.filter((end) => end > Date.now());
        const ok = busyUntil.length < slots;
        if (ok) busyUntil.push(Date.now() + work);
        return { ok, retryIn: 1000 };
      };
    },
  },

  'counts-rejected': {
    draw: (draw) => ({ counter: draw.pick(['sliding', 'weighted']) }),
    start({ counter, limit }) {
      const take = counter === 'sliding' ? slidingOverAll(limit) : weighted(limit, { countsRejected: true });
      return () => take(Date.now());
    },
  },

  block: {
    draw: (draw, { per }) => ({ counter: 'fixed', block: Math.min(per * draw.whole(2, 8), 60_000) }),
    start(scene) {
      const take = counterOf(scene);
      let end = -Infinity;
      return () => {
        const now = Date.now();
        if (now >= end) {
          const answer = take(now);
          if (answer.ok) return answer;
          end = now + scene.block;
        }
        return { ok: false, remaining: 0, resetIn: end - now, retryIn: end - now };
      };
    },
  },

  spent: {
    draw: (draw, { max, per }) => ({
      counter: draw.pick(['fixed', 'sliding']),
      spent: Math.round(max * draw.between(0.6, 1)),
      spentAgo: Math.round(per * draw.between(0, 0.6)),
    }),
    start: onOneCounter,
  },

  shared: {
    draw(draw, limit) {
      const share = draw.between(0.2, 0.6);
      return { counter: draw.pick(['fixed', 'clock', 'sliding', 'bucket']), share, capacity: scaled(limit, 1 - share) };
    },
    start(scene) {
      const { name, limit, share } = scene;
      const [take, others] = [counterOf(scene), dice(`${name} others`)];
      let next = Date.now() - limit.per;
      return () => {
        for (; next <= Date.now(); next += others.gap(limit.per / limit.max / share)) take(next);
        return take(Date.now());
      };
    },
  },

  'per-url': {
    draw(draw, { per }) {
      const [limit, hotShare] = [{ max: draw.whole(2, 6), per }, draw.between(0.1, 0.4)];
      return { counter: anyWindow(draw), limit, hotShare, capacity: scaled(limit, 1 / hotShare) };
    },
    start(scene) {
      const takes = new Map();
      return ({ path }) => {
        if (!takes.has(path)) takes.set(path, counterOf(scene));
        return takes.get(path)(Date.now());
      };
    },
  },

  costs: {
    draw(draw, limit) {
      const [dearShare, dearCost] = [draw.between(0.1, 0.4), draw.whole(2, 10)];
      const max = Math.max(dearCost, Math.round(limit.max * (1 + dearShare * (dearCost - 1))));
      const counter = draw.pick(['fixed', 'clock', 'sliding', 'bucket']);
      return { counter, dearShare, dearCost, limit: { ...limit, max }, capacity: limit };
    },
    start(scene) {
      const take = counterOf(scene);
      return ({ path }) => take(Date.now(), dice(scene.name + path).chance(scene.dearShare) ? scene.dearCost : 1);
    },
  },

  'two-windows': {
    draw(draw) {
      const short = drawLimit(draw, draw.pick([1000, 1000, 2000]), 25);
      const per = draw.pick([10_000, 15_000, 30_000, 60_000]);
      const max = Math.round(((short.max * per) / short.per) * draw.between(0.25, 0.6));
      return { counter: anyWindow(draw), short, limit: { max, per } };
    },
    start({ counter, limit, short }) {
      const takes = [limit, short].map((each) => {
        const take = allCounters[counter](each);
        return (cost) => ({ ...take(Date.now(), cost), limit: each });
      });
      return () => {
        // A call that one window rejects costs nothing in the other. The headers describe the one with least room.
        const full = takes.filter((take) => take(0).remaining < 1);
        const answers = (full.length > 0 ? full : takes).map((take) => take(1));
        return answers.sort((a, b) => a.remaining - b.remaining || b.resetIn - a.resetIn)[0];
      };
    },
  },
};

export const headerStyles = {
  IETF: voices.IETF,
  epoch: voices.epoch,
  OpenAI: voices.OpenAI,
  countdown: (answer, limit) => ({
    ...voices['no reset'](answer, limit),
    'x-ratelimit-reset': String(Math.max(1, Math.ceil(answer.resetIn / 1000))),
    ...voices['Retry-After'](answer),
  }),
};

const everything = (answer, { style, limit }) => headerStyles[style](answer, answer.limit ?? limit, Date.now());

export const headerKinds = {
  none: voices.nothing,
  'retry-after': voices['Retry-After'],
  // As NestJS does.
  'success-only': (answer, scene) => (answer.ok ? everything(answer, scene) : voices['Retry-After'](answer)),
  everything,
};

/**
 * A `fetch` to the scene's server, and a record of its `attempts`. The n-th attempt at a URL has the same delays and
 * the same luck whichever client makes it, so that two clients differ by what they do and not by chance.
 */
export function startServer(scene) {
  const decide = servers[scene.server].start(scene);
  const start = performance.now();
  const attempts = [];
  const triesOf = new Map();

  async function fetch({ url }) {
    const path = url.slice(url.indexOf('/', 'https://'.length));
    triesOf.set(path, (triesOf.get(path) ?? 0) + 1);
    const luck = dice(`${scene.name} ${path} ${triesOf.get(path)}`);
    const [there, back] = [luck.whole(...scene.away), luck.whole(...scene.away)];
    const work = Math.round(scene.work * luck.between(0.7, 1.3));
    const attempt = { path, sent: performance.now() - start };
    attempts.push(attempt);
    await sleep(there);
    const isCounted = !scene.onlyRoute || path.startsWith(`/${scene.onlyRoute}/`);
    const answer = isCounted ? decide({ path, luck, work }) : { ok: true };
    const status = answer.ok ? 200 : (answer.status ?? 429);
    const headers = isCounted ? headerKinds[scene.headers](answer, scene) : {};
    await sleep(back + (answer.ok ? work : 0));
    Object.assign(attempt, { answered: performance.now() - start, status, headers });
    return new Response(null, { status, headers });
  }
  return { fetch, attempts };
}
