// Long queues of fetches. Each workload's `prepare(create, count)` gets an entry's `createThrottledFetch`, and gives the
// function to time. That resolves with how many calls did not end as they should, since a lost call is a cheap one.

import { sleep, times } from '../../support/portable/tools.js';
import { limited } from '../scenes/model-server.js';
import { nameOf } from '../scenes/traffic.js';

const ROUND_TRIP = 20;
const OK = new Response();
const tooMany = (seconds) => new Response(null, { status: 429, headers: { 'retry-after': seconds } });

/** A `fetch` that gives `respond(request)` after a round trip. */
const mock =
  (respond = () => OK) =>
  async (request) => {
    const response = respond(request);
    await sleep(ROUND_TRIP);
    return response;
  };

/** Answers the first request for each URL with `response`, if `isChosen(url)`. */
function firstTime(response, isChosen = () => true) {
  const seen = new Set();
  return ({ url }) => {
    if (seen.has(url) || !isChosen(url)) return OK;
    seen.add(url);
    return response;
  };
}

const item = (id) => `https://api.test/items/${id}`;
const user = (index) => `https://api.test/users/${nameOf(index)}`;
const read = (index) => [item(index)];
const put = (index) => [item(index % 10), { method: 'PUT' }];

const outcomeOf = (call) =>
  call.then(
    ({ status }) => status,
    ({ name }) => name,
  );
const makeCalls = (api, count, argumentsOf) => times(count, (index) => outcomeOf(api(...argumentsOf(index))));
const countOther = async (calls, expected) => (await Promise.all(calls)).filter((each) => each !== expected).length;

/** Times the calls from the making of the first until the last is served. */
const served = (api, count, argumentsOf) => () => countOther(makeCalls(api, count, argumentsOf), 200);

/** On a server, calls replace each other only under a `key`. */
const replaceEachOther = (create, count) =>
  served(create({ key: () => 'user', fetch: mock() }), count, () => [
    item(1),
    { method: 'PUT', throttle: { latest: 'draft' } },
  ]);

export const workloads = {
  reads: {
    label: 'reads',
    prepare: (create, count) => served(create({ concurrency: 6, fetch: mock() }), count, read),
  },

  priorities: {
    label: '100 priorities',
    prepare: (create, count) =>
      served(create({ concurrency: 6, fetch: mock() }), count, (index) => [
        item(index),
        { throttle: { priority: (index * 7919) % 100 } },
      ]),
  },

  puts: {
    label: 'PUTs to ten URLs',
    prepare: (create, count) => served(create({ fetch: mock() }), count, put),
  },

  names: {
    label: 'names in URLs, with 429s past 50 a second',
    prepare(create, count) {
      const answer = limited('first call', 'Retry-After', { max: 50, per: 1000 });
      const rateLimited = tooMany(1);
      const api = create({ fetch: mock(() => (answer().status === 429 ? rateLimited : OK)) });
      return served(api, count, (index) => [user(index)]);
    },
  },

  scatteredNames: {
    label: 'names in URLs, with a 429 for every tenth',
    prepare(create, count) {
      const chosen = new Set(times(count / 10, (index) => user(10 * index)));
      const api = create({ concurrency: 6, fetch: mock(firstTime(tooMany(1), (url) => chosen.has(url))) });
      return served(api, count, (index) => [user(index)]);
    },
  },

  pausedRoute: {
    label: 'reads behind as many to a paused route',
    async prepare(create, count) {
      const report = (id) => `https://api.test/reports/${id}`;
      const api = create({ concurrency: 6, fetch: mock(firstTime(tooMany(100), (url) => url === report(0))) });
      // The successes around the 429 show that only its route is rate-limited.
      await api(item(0));
      await api(report(0), { throttle: { retries: 0 } });
      await api(item(0));
      return served(api, count, (index) => [index < count / 2 ? report(index) : item(index)]);
    },
  },

  largeMax: {
    label: 'a limit whose `max` is half the calls',
    prepare: (create, count) =>
      served(
        create({ concurrency: 6, limits: [{ max: Math.ceil(count / 2), per: 60_000 }], fetch: mock() }),
        count,
        read,
      ),
  },

  cancel: {
    label: '`cancel()` of reads and PUTs',
    prepare(create, count) {
      const api = create({ fetch: mock() });
      api.pause();
      const calls = makeCalls(api, count, (index) => (index % 2 ? read(index) : put(index / 2)));
      return () => {
        api.cancel();
        return countOther(calls, 'AbortError');
      };
    },
  },

  snapshot: {
    label: 'one `snapshot()` of PUTs to ten URLs',
    prepare(create, count) {
      // No answer comes, so the queue stays as it is.
      const api = create({ fetch: () => new Promise(() => {}) });
      makeCalls(api, count, put);
      const takeSnapshot = async () => count - api.snapshot().lanes[0].calls.length;
      return Object.assign(takeSnapshot, { cleanUp: () => api.cancel({ inFlight: true }) });
    },
  },

  failingPuts: {
    label: 'PUTs that each fail once',
    isFullOnly: true,
    prepare(create, count) {
      const api = create({ retryFailures: 1, fetch: mock(firstTime(new Response(null, { status: 500 }))) });
      return served(api, count, (index) => [item(index), { method: 'PUT' }]);
    },
  },

  failingPutsFew: {
    label: 'PUTs to ten URLs that each fail once',
    isFullOnly: true,
    prepare(create, count) {
      const respond = firstTime(new Response(null, { status: 500 }));
      const api = create({ retryFailures: 1, fetch: mock(({ headers }) => respond({ url: headers.get('x-call') })) });
      return served(api, count, (index) => [item(index % 10), { method: 'PUT', headers: { 'x-call': index } }]);
    },
  },

  latest: { label: 'PUTs with one `latest` name', isFullOnly: true, prepare: replaceEachOther },

  // Copying a list of the replaced calls is so fast that it shows only in a longer queue.
  longLatest: {
    label: 'the same, with three times the calls',
    isFullOnly: true,
    prepare: replaceEachOther,
    scale: 3,
  },
};
