import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test, vi } from 'vitest';
import { counters } from '../../e2e/bench/scenes/model-server.js';
import { advance, EPOCH, finish, runOnFakeTime, sleep, times, track } from '../limiter/testing/fake-time.js';
import { statuses } from './testing/far-api.js';
import { ORIGIN, reply, slidingWindow } from './testing/mock-server.js';

runOnFakeTime();

const manual = readFileSync(new URL('../../docs/services.md', import.meta.url), 'utf8');

/** Puts a server that answers with `respond`, up to 90 ms away, behind the global fetch. Returns the requests so far. */
function serve(respond) {
  const sent = [];
  vi.stubGlobal('fetch', async (request) => {
    const index = sent.push({ path: new URL(request.url).pathname, at: performance.now() }) - 1;
    await sleep(((index * 37) % 90) / 2);
    const response = await respond(request, index);
    await sleep(((index * 37) % 90) / 2);
    return response;
  });
  return sent;
}

const ENTRIES = { lite: '../lite/index.ts', full: '../index.ts' };

/**
 * The instance that the manual's own recipe for a service makes, against a server that answers with `respond`. `edit`
 * changes its code first.
 */
async function recipe(service, respond, { entry = 'full', edit = (code) => code } = {}) {
  const section = manual.slice(manual.indexOf(`### ${service}\n`));
  const [, code, name] = /```ts\n(.*?const (\w+) = createThrottledFetch.*?)```/s.exec(section);
  const sent = serve(respond);
  // Vitest strips the types of what is imported. Its compiler can't be loaded here on the oldest Node.
  const folder = mkdtempSync(join(tmpdir(), 'throttled-fetch-recipe-'));
  const source = edit(code).replace(
    /'throttled-fetch(\/lite)?'/,
    JSON.stringify(fileURLToPath(new URL(ENTRIES[entry], import.meta.url))),
  );
  writeFileSync(join(folder, 'recipe.ts'), `${source}export default ${name};`);
  const api = (await import(join(folder, 'recipe.ts')).finally(() => rmSync(folder, { recursive: true }))).default;
  const call = (path, init) => track(api(new URL(path, ORIGIN), init));
  return { api, sent, call, burst: (count, init) => times(count, (index) => call(`/${index}`, init)) };
}

/** What an app would write without the library. `waitOf` gives the time to sleep, or `undefined` for a final response. */
const retryLoop = (waitOf) => async (url, init) => {
  for (let tries = 0; ; tries++) {
    const response = await fetch(new Request(url, init));
    const wait = await waitOf(response.clone(), tries);
    if (wait === undefined) return response;
    await sleep(wait);
  }
};

/**
 * Plays the same traffic through a service's recipe and through a retry loop, each against a new server. Returns for
 * each the calls that were lost, the requests that were repeated, and the time of the whole.
 */
async function compare(service, { server, waitOf, traffic }) {
  async function play({ api, sent }) {
    const began = performance.now();
    const outcomes = [];
    const done = track(
      traffic(async (path, init) => {
        const body = await api(new URL(path, ORIGIN), init).then((response) => response.text(), String);
        outcomes.push(body === 'body');
      }),
    );
    await finish();
    const lost = outcomes.filter((isServed) => !isServed).length;
    return { lost, repeated: sent.length - outcomes.length, time: done.at - began };
  }
  const ours = await play(await recipe(service, server()));
  const loop = await play({ api: retryLoop(waitOf), sent: serve(server()) });
  return { ours, loop };
}

const atOnce = (count, make) => (call) => Promise.all(times(count, (index) => call(...make(index))));
const inTurn = (count, make) => async (call) => {
  for (let index = 0; index < count; index++) await call(...make(index));
};

test.each([
  ['Deezer', 'full', 50, 5000, () => Response.json({ error: { code: 4 } })],
  ['Nominatim', 'lite', 1, 1000, () => reply(429)],
  ['Nominatim', 'full', 1, 1000, () => reply(429)],
  ['MusicBrainz', 'full', 1, 1000, () => reply(503)],
  ['nginx', 'full', 1, 100, () => reply(503)],
])('the recipe for %s (%s) gets over a 429, and causes none', async (service, entry, max, per, refuse) => {
  const window = slidingWindow(max, per);
  let refusals = 0;
  const respond = (_, index) => (index > 0 && window().ok ? reply() : ++refusals && refuse());
  const { burst } = await recipe(service, respond, { entry });
  const results = burst(120);
  await finish();
  expect(await Promise.all(results.map(({ value }) => value.text()))).toEqual(Array(120).fill('body'));
  expect(refusals).toBe(1);
});

test.each(['Deezer', 'GitHub', 'Google', 'Matrix', 'Shopify GraphQL'])(
  'the recipe for %s hands over an event stream unread',
  async (service) => {
    const stream = () => new Response(new ReadableStream(), { headers: { 'content-type': 'text/event-stream' } });
    const result = (await recipe(service, stream)).call('/');
    await advance(100);
    expect(result.value.status).toBe(200);
  },
);

test("the recipe for GitHub keeps one pool's hold from the others", async () => {
  const spent = {
    'x-ratelimit-remaining': '0',
    'x-ratelimit-reset': String(EPOCH / 1000 + 3600),
    'x-ratelimit-resource': 'core',
  };
  const { call } = await recipe('GitHub', ({ url }) => (/search|graphql/.test(url) ? reply() : reply(403, spent)));
  const refused = call('/repos/a/b');
  await advance(100);
  const results = ['/repos/a/b', '/search/code', '/graphql'].map((path) => call(path));
  await finish();
  expect(statuses([refused, ...results])).toEqual([403, 'server-hold', 200, 200]);
});

test.each([
  [403, 'You have exceeded a secondary rate limit.', {}, [0, 60_000]],
  [429, 'You have exceeded a secondary rate limit.', { 'retry-after': '7' }, [0, 7000]],
  [403, 'Resource not accessible by integration', {}, [0]],
])(
  'the recipe for GitHub, after a %i that says "%s" with %j, sends at %j',
  async (status, message, headers, starts) => {
    const { call, sent } = await recipe('GitHub', (_, index) =>
      index ? reply() : Response.json({ message }, { status, headers }),
    );
    call('/repos/a/b');
    await finish();
    expect(sent.map(({ at }) => at)).toEqual(starts);
  },
);

test.each([
  ['Shopify', { max: 2, per: 1000, burst: 40 }, 30_500],
  ['nginx', { max: 10, per: 1000, burst: 21 }, 8100],
])('the recipe for %s uses the whole bucket, and is not refused', async (service, limit, time) => {
  const take = counters.bucket(limit);
  // The manual gives nginx's burst in a sentence, to replace the limit in its code.
  const edit = (code) => code.replace('{ max: 1, per: 100 }', /use `(.*burst.*)`/.exec(manual)[1]);
  const { burst, sent } = await recipe(
    service,
    () => {
      const { ok, remaining } = take(performance.now());
      return reply(
        ok ? 200 : 429,
        service === 'Shopify' ? { 'x-shopify-shop-api-call-limit': `${40 - remaining}/40` } : {},
      );
    },
    { edit },
  );
  burst(100);
  await finish();
  expect([sent.length, sent.at(-1).at < time]).toEqual([100, true]);
});

test('the recipe for Shopify GraphQL waits until the points that a query needs are back', async () => {
  const cost = { requestedQueryCost: 300, throttleStatus: { currentlyAvailable: 100, restoreRate: 50 } };
  const throttled = { errors: [{ extensions: { code: 'THROTTLED' } }], extensions: { cost } };
  const { call, sent } = await recipe('Shopify GraphQL', (_, index) => Response.json(index ? { data: {} } : throttled));
  const result = call('/graphql.json', { method: 'POST' });
  await finish();
  expect([sent.map(({ at }) => at), await result.value.json()]).toEqual([[0, 4000], { data: {} }]);
});

test.each([
  ['no extensions', undefined],
  ['no throttleStatus', { cost: { requestedQueryCost: 300 } }],
])('the recipe for Shopify GraphQL retries a throttled query with %s', async (_, extensions) => {
  const throttled = { errors: [{ extensions: { code: 'THROTTLED' } }], extensions };
  const { call, sent } = await recipe('Shopify GraphQL', (_, index) => Response.json(index ? { data: {} } : throttled));
  const result = call('/graphql.json', { method: 'POST' });
  await finish();
  expect([result.error, sent.length, await result.value?.json()]).toEqual([undefined, 2, { data: {} }]);
});

/** A bucket of 1,000 points. A query's body is its cost. */
function shopifyGraphql() {
  const restoreRate = 50;
  const take = counters.bucket({ max: restoreRate, per: 1000, burst: 1000 });
  return async (request) => {
    const requestedQueryCost = Number(await request.text());
    const { ok, remaining } = take(performance.now(), requestedQueryCost);
    const cost = { requestedQueryCost, throttleStatus: { currentlyAvailable: remaining, restoreRate } };
    return ok ? reply() : Response.json({ errors: [{ extensions: { code: 'THROTTLED' } }], extensions: { cost } });
  };
}

test.each([
  ['in turn', 10, inTurn],
  ['at once', 10, atOnce],
  ['at once', 3, atOnce],
])('the recipe for Shopify GraphQL keeps up with a retry loop: queries %s, one in %i costly', async (_, nth, send) => {
  const { ours, loop } = await compare('Shopify GraphQL', {
    server: shopifyGraphql,
    traffic: send(200, (index) => ['/graphql.json', { method: 'POST', body: (index + 1) % nth ? '10' : '500' }]),
    async waitOf(response) {
      const cost = (await response.json().catch(() => null))?.extensions.cost;
      if (!cost) return undefined;
      const { currentlyAvailable, restoreRate } = cost.throttleStatus;
      return (1000 * (cost.requestedQueryCost - currentlyAvailable)) / restoreRate;
    },
  });
  expect(ours.lost).toBe(0);
  expect(ours.time).toBeLessThan(1.1 * loop.time);
  expect(ours.repeated).toBeLessThan(loop.repeated);
});

const googleError = (reason, status = 403) =>
  Response.json({ error: { code: status, errors: [{ domain: 'usageLimits', reason }] } }, { status });

test.each([
  [403, 'rateLimitExceeded', 200],
  [403, 'userRateLimitExceeded', 200],
  [429, 'rateLimitExceeded', 200],
  [403, 'dailyLimitExceeded', 403],
  [403, 'insufficientFilePermissions', 403],
])('the recipe for Google, after a %i with the reason %s, ends with %i', async (status, reason, last) => {
  const { call } = await recipe('Google', (_, index) => (index ? reply() : googleError(reason, status)));
  const result = call('/drive/v3/files', { method: 'POST' });
  await finish();
  expect(statuses([result])).toEqual([last]);
});

test('the recipe for Google loses no call, and repeats fewer than exponential back-off', async () => {
  const { ours, loop } = await compare('Google', {
    server() {
      const take = counters.sliding({ max: 30, per: 3000 });
      return () => (take(performance.now()).ok ? reply() : googleError('userRateLimitExceeded'));
    },
    traffic: atOnce(500, (index) => [`/drive/v3/files/${index}`]),
    waitOf: ({ ok }, tries) => (ok ? undefined : 1000 * Math.min(2 ** tries, 32)),
  });
  expect(ours.lost).toBe(0);
  expect(ours.time).toBeLessThan(loop.time);
  expect(ours.repeated).toBeLessThan(loop.repeated / 10);
});

const matrixError = (retry_after_ms, headers) =>
  Response.json({ errcode: 'M_LIMIT_EXCEEDED', retry_after_ms }, { status: 429, headers });

test.each([
  ['retry_after_ms', 7300, () => matrixError(7300)],
  ['only Retry-After', 4000, () => matrixError(undefined, { 'retry-after': '4' })],
  ["a proxy's text", 4000, () => reply(429, { 'retry-after': '4' })],
])('the recipe for Matrix, after a 429 with %s, retries in %i ms', async (_, wait, rateLimited) => {
  const { call, sent } = await recipe('Matrix', (_, index) => (index ? reply() : rateLimited()));
  call('/_matrix/client/v3/createRoom', { method: 'POST' });
  await finish();
  expect(sent.map(({ at }) => at)).toEqual([0, wait]);
});

test.each([
  ['in turn', inTurn],
  ['at once', atOnce],
])('the recipe for Matrix keeps up with a retry loop: messages %s', async (_, send) => {
  const { ours, loop } = await compare('Matrix', {
    server() {
      const take = counters.bucket({ max: 1, per: 5000, burst: 10 });
      return () => {
        const { ok, retryIn } = take(performance.now());
        return ok ? reply() : matrixError(Math.ceil(retryIn));
      };
    },
    traffic: send(40, (index) => [`/_matrix/client/v3/rooms/!a:b/send/m.room.message/${index}`, { method: 'PUT' }]),
    waitOf: async (response) => (response.ok ? undefined : (await response.json()).retry_after_ms),
  });
  expect(ours.lost).toBe(0);
  expect(ours.time).toBeLessThan(1.1 * loop.time);
  expect(ours.repeated).toBeLessThanOrEqual(loop.repeated);
});

test('the recipe for Discord gives each channel its own count, under the overall limit', async () => {
  const overall = counters.sliding({ max: 50, per: 1000 });
  const channels = times(30, () => counters['first call']({ max: 6, per: 5000 }));
  const { call, sent } = await recipe('Discord', ({ url }) => {
    if (!overall(performance.now()).ok) return reply(429, { 'retry-after': '1', 'x-ratelimit-scope': 'global' });
    const { ok, remaining, resetIn } = channels[/channels\/(\d+)/.exec(url)[1]](performance.now());
    return reply(ok ? 200 : 429, {
      'x-ratelimit-bucket': 'abcd',
      'x-ratelimit-limit': '6',
      'x-ratelimit-remaining': `${remaining}`,
      'x-ratelimit-reset-after': `${resetIn / 1000}`,
    });
  });
  const results = times(360, (index) => call(`/api/v10/channels/${index % 30}/messages`, { method: 'POST' }));
  await finish();
  expect([sent.length, new Set(statuses(results)), sent.at(-1).at < 12_000]).toEqual([360, new Set([200]), true]);
});

const retryAfter = ({ ok, headers }) => (ok ? undefined : 1000 * headers.get('retry-after'));

test('the recipe for Discord pauses every channel after a global 429', async () => {
  const { ours, loop } = await compare('Discord', {
    server() {
      const blockedUntil = performance.now() + 30_000;
      const take = counters.sliding({ max: 50, per: 1000 });
      return () => {
        const left = blockedUntil - performance.now();
        if (left <= 0 && take(performance.now()).ok) return reply();
        return reply(429, { 'retry-after': `${Math.max(1, Math.ceil(left / 1000))}`, 'x-ratelimit-scope': 'global' });
      };
    },
    traffic: atOnce(500, (index) => [`/api/v10/channels/${index}/messages`, { method: 'POST' }]),
    waitOf: retryAfter,
  });
  // The first 50 have left before any answer comes.
  expect([ours.lost, ours.repeated]).toEqual([0, 50]);
  expect(ours.time).toBeLessThan(1.1 * loop.time);
});

test.each(['user', 'shared'])('the recipe for Discord pauses one channel after a 429 of scope %s', async (scope) => {
  const { call, sent } = await recipe('Discord', (_, index) =>
    index ? reply() : reply(429, { 'retry-after': '30', 'x-ratelimit-scope': scope }),
  );
  call('/api/v10/channels/1/messages');
  await advance(100);
  call('/api/v10/channels/2/messages');
  await finish();
  expect(sent.map(({ at }) => at)).toEqual([0, 100, expect.closeTo(30_000, -1)]);
});

const webhookToken = (index) => `${index}-secret-${'aB3_'.repeat(15)}`;

test("the recipe for Discord gives each of a webhook's tokens its own count", async () => {
  const { ours, loop } = await compare('Discord', {
    server() {
      const tokens = times(8, () => counters['first call']({ max: 6, per: 5000 }));
      return ({ url }) => {
        const { ok, remaining, resetIn } = tokens[/(\d+)-secret/.exec(url)[1]](performance.now());
        return reply(ok ? 200 : 429, {
          'x-ratelimit-bucket': 'abcd',
          'x-ratelimit-limit': '6',
          'x-ratelimit-remaining': `${remaining}`,
          'x-ratelimit-reset-after': `${resetIn / 1000}`,
          ...(!ok && { 'retry-after': `${Math.ceil(resetIn / 1000)}` }),
        });
      };
    },
    traffic: atOnce(96, (index) => [`/api/v10/webhooks/7/${webhookToken(Math.floor(index / 12))}`, { method: 'POST' }]),
    waitOf: retryAfter,
  });
  expect([ours.lost, ours.repeated]).toEqual([0, 0]);
  expect(ours.time).toBeLessThan(1.1 * loop.time);
});

test("the recipe for Discord makes one lane for a webhook's token, and keeps the token out of its key", async () => {
  const { api, call } = await recipe('Discord', () => reply());
  for (const rest of ['', '?wait=true', '/messages/1']) call(`/api/v10/webhooks/7/${webhookToken(0)}${rest}`);
  call(`/api/v10/webhooks/7/${webhookToken(1)}`);
  const keys = api.snapshot().lanes.map(({ key }) => key);
  await finish();
  expect(keys).toEqual(Array(2).fill(expect.not.stringContaining('secret')));
});

test('the recipe for Discord sends interaction replies at once, behind 500 messages', async () => {
  const { call } = await recipe('Discord', () => reply());
  times(500, (index) => call(`/api/v10/channels/${index}/messages`, { method: 'POST' }));
  const replies = times(20, (index) => call(`/api/v10/interactions/${index}/token/callback`, { method: 'POST' }));
  await advance(100);
  const early = replies.map(({ value }) => value?.status);
  await finish();
  expect(early).toEqual(Array(20).fill(200));
});

test('the recipe for GitHub GraphQL stops sending once the points are spent', async () => {
  const { call, sent } = await recipe('GitHub GraphQL', (_, index) => {
    const headers = {
      'x-ratelimit-limit': '5000',
      'x-ratelimit-remaining': String(Math.max(0, 19 - index)),
      'x-ratelimit-reset': String(EPOCH / 1000 + 3600),
      'x-ratelimit-resource': 'graphql',
    };
    const errors = [{ type: 'RATE_LIMITED', message: 'API rate limit exceeded for user ID 1.' }];
    return Response.json(index < 20 ? { data: {} } : { errors }, { headers });
  });
  const results = times(500, () => call('/graphql', { method: 'POST' }));
  await finish();
  // Up to `concurrency` calls have left before the first answer comes.
  expect(sent.length).toBeLessThanOrEqual(120);
  expect(statuses(results).filter((status) => status === 'server-hold').length).toBeGreaterThanOrEqual(380);
});

const secondary = { message: 'You have exceeded a secondary rate limit.' };

test.each([
  [200, { errors: [secondary] }, { 'retry-after': '7' }, [0, 7000]],
  [200, { errors: [secondary] }, {}, [0, 60_000]],
  [403, secondary, {}, [0, 60_000]],
  [200, { data: { addStar: {} }, errors: [secondary] }, {}, [0]],
  [200, { errors: [{ message: 'Could not resolve to a Repository' }] }, {}, [0]],
])('the recipe for GitHub GraphQL, after a %i with %j and %j, sends at %j', async (status, body, headers, starts) => {
  const { call, sent } = await recipe('GitHub GraphQL', (_, index) =>
    index ? reply() : Response.json(body, { status, headers }),
  );
  call('/graphql', { method: 'POST' });
  await finish();
  expect(sent.map(({ at }) => at)).toEqual(starts);
});

test.each(Object.keys(ENTRIES))(
  "the recipe for Nominatim (%s) names the app, and keeps the caller's headers",
  async (entry) => {
    let headers = {};
    const { call } = await recipe(
      'Nominatim',
      (request) => {
        headers = Object.fromEntries(request.headers);
        return reply();
      },
      { entry },
    );
    call('/search', { headers: { 'accept-language': 'nb' } });
    await finish();
    expect(headers).toEqual({ 'accept-language': 'nb', 'user-agent': expect.stringContaining('my-app') });
  },
);

test.each([
  ['lite', { 'retry-after': '7' }, 7000],
  ['full', { 'retry-after': '7' }, 7000],
  ['lite', {}, 0],
  ['full', {}, 0],
])(
  'the recipe for Azure DevOps (%s), after a 200 with %j, repeats nothing and pauses %i ms',
  async (entry, headers, pause) => {
    const { call, sent } = await recipe('Azure DevOps', (_, index) => reply(200, index ? {} : headers), { entry });
    const first = call('/org/_apis/wit/workitems', { method: 'POST' });
    await advance(100);
    expect(first.value.status).toBe(200);
    call('/org/_apis/projects');
    await finish();
    expect(sent.map(({ at }) => at)).toEqual([0, Math.max(100, first.at + pause)]);
  },
);
