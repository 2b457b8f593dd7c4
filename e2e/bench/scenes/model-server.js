// Model servers for a fake clock: a counter, a voice and a distance. The unit tests and the benchmark share them.

/** Mulberry32: the same numbers on every run. */
export function seeded(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

const fixed = (endOf) => (limit) => {
  let end = -Infinity;
  let used = 0;
  return (now, cost = 1) => {
    if (now >= end) [end, used] = [endOf(now, limit.per), 0];
    const ok = used + cost <= limit.max;
    if (ok) used += cost;
    return { ok, remaining: Math.max(0, limit.max - used), resetIn: end - now, retryIn: end - now };
  };
};

/**
 * Each makes `take(now, cost)` of a `{ max, per, burst }`, which a test may change meanwhile. `resetIn` is what the
 * counter would announce, and `retryIn` when a refused call would fit.
 */
export const counters = {
  'first call': fixed((now, per) => now + per),
  clock: fixed((now, per) => (Math.floor(now / per) + 1) * per),
  sliding(limit) {
    const accepted = [];
    let used = 0;
    return (now, cost = 1) => {
      while (accepted.length > 0 && now - accepted[0].at >= limit.per) used -= accepted.shift().cost;
      const ok = used + cost <= limit.max;
      if (ok && cost > 0 && accepted.push({ at: now, cost })) used += cost;
      const resetIn = (accepted[0]?.at ?? now) + limit.per - now;
      return { ok, remaining: Math.max(0, limit.max - used), resetIn, retryIn: resetIn };
    };
  },
  bucket(limit) {
    let fullAt = -Infinity;
    return (now, cost = 1) => {
      const [gap, size] = [limit.per / limit.max, limit.burst ?? limit.max];
      const level = () => size - Math.max(0, fullAt - now) / gap;
      const ok = level() >= cost - 1e-6;
      if (ok) fullAt = Math.max(fullAt, now) + cost * gap;
      const remaining = Math.max(0, Math.floor(level() + 1e-6));
      return { ok, remaining, resetIn: fullAt - now, retryIn: (cost - level()) * gap };
    };
  },
};

/**
 * The sliding window that haproxy and Cloudflare estimate: this fixed window's count, plus a share of the last one's
 * that falls as this one passes. Used as those in `counters` are.
 */
export function weighted(limit, { countsRejected = false } = {}) {
  let [index, previous, current] = [-Infinity, 0, 0];
  return (now, cost = 1) => {
    const { max, per } = limit;
    const nowIndex = Math.floor(now / per);
    if (nowIndex > index) [index, previous, current] = [nowIndex, nowIndex === index + 1 ? current : 0, 0];
    const resetIn = (index + 1) * per - now;
    const room = () => max - current - (previous * resetIn) / per + 1e-6;
    const ok = room() >= cost;
    if (ok || countsRejected) current += cost;
    const spare = max - current - cost;
    const retryIn = spare >= 0 ? resetIn - (per * spare) / (previous || 1) : resetIn - (per * spare) / current;
    return { ok, remaining: Math.max(0, Math.floor(room())), resetIn, retryIn: Math.max(0, retryIn) };
  };
}

const seconds = (ms) => String(Math.max(1, Math.ceil(ms / 1000)));
const retryAfter = ({ ok, retryIn }) => (ok ? {} : { 'retry-after': seconds(retryIn) });
const size = ({ max, burst }) => String(burst ?? max);
const count = ({ remaining }, limit) => ({
  'x-ratelimit-limit': size(limit),
  'x-ratelimit-remaining': String(remaining),
});

/** Each gives the headers for a counter's answer. */
export const voices = {
  nothing: () => ({}),
  'Retry-After': retryAfter,
  'no reset': count,
  IETF: (answer, limit) => ({
    ratelimit: `"default";r=${answer.remaining};t=${seconds(answer.resetIn)}`,
    'ratelimit-policy': `"default";q=${size(limit)};w=${seconds((limit.per * size(limit)) / limit.max)}`,
    ...retryAfter(answer),
  }),
  epoch: (answer, limit, now) => ({
    ...count(answer, limit),
    'x-ratelimit-reset': seconds(now + answer.resetIn),
    date: new Date(now).toUTCString(),
    ...retryAfter(answer),
  }),
  OpenAI: (answer, limit) => ({
    [`x-ratelimit-limit-${limit.unit ?? 'requests'}`]: size(limit),
    [`x-ratelimit-remaining-${limit.unit ?? 'requests'}`]: String(answer.remaining),
    [`x-ratelimit-reset-${limit.unit ?? 'requests'}`]: `${Math.ceil(answer.resetIn) / 1000}s`,
    ...retryAfter(answer),
  }),
};

/** A function that answers as a server with this counter and voice does, at a cost of `cost`. */
export function limited(counter, voice, limit) {
  const take = counters[counter](limit);
  return (cost = 1) => {
    const answer = take(Date.now(), cost);
    return { status: answer.ok ? 200 : 429, headers: voices[voice](answer, limit, Date.now()) };
  };
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * A `fetch` to a server that is 10 to 90 ms away in each direction. `respond(request)` runs on arrival and gives a
 * status and headers, with a `url` if a redirect led there.
 */
export function modelServer(respond, { seed = 1, away = [10, 90] } = {}) {
  const random = seeded(seed);
  const travel = () => sleep(Math.round(away[0] + random() * (away[1] - away[0])));
  const server = {
    requests: [],
    refused: 0,
    async fetch(request) {
      const entry = { path: new URL(request.url).pathname, method: request.method, sentAt: performance.now() };
      server.requests.push(entry);
      await travel();
      const { status = 200, headers, url, error } = (await respond(request, entry)) ?? {};
      entry.status = status;
      if (status === 429) server.refused++;
      await travel();
      if (error) throw error;
      const response = new Response(null, { status, headers });
      return url ? Object.defineProperties(response, { redirected: { value: true }, url: { value: url } }) : response;
    },
  };
  return server;
}

/** How long a client that knew the counter would need for calls made at `now`, were each trip the mean one. */
export function leastTime(counter, limit, calls, now = Date.now(), cost = 1) {
  const take = counters[counter](limit);
  let at = now + 50;
  for (let left = calls; left > 0; ) {
    const { ok, retryIn } = take(at, cost);
    if (ok) left--;
    else at += Math.max(retryIn, 0.01);
  }
  return at + 50 - now;
}
