// Servers whose headers are easy to misread, as their vendors document them.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { advance, finish, runOnFakeTime } from '../limiter/testing/fake-time.js';
import { allServed, farApi, lastEnd, statuses } from './testing/far-api.js';

runOnFakeTime();

const NEAR = { away: [5, 15] };

/** A window of `per` ms that opens with its first call, or with `isByClock` on the clock's boundaries. */
function windowed({ max, per, isByClock }, headersOf) {
  let [end, used] = [0, 0];
  return () => {
    const now = Date.now();
    if (now >= end) [end, used] = [isByClock ? now - (now % per) + per : now + per, 0];
    const status = ++used > max ? 429 : 200;
    return { status, headers: headersOf({ left: String(Math.max(0, max - used)), resetIn: end - now, end, status }) };
  };
}

async function batch(count, respond, options = {}) {
  const start = performance.now();
  const { burst, server } = farApi(options, respond, NEAR);
  const results = burst(count);
  await finish();
  return { results, time: lastEnd(results) - start, rejected: server.refused };
}

const seconds = (ms) => String(Math.ceil(ms / 1000));
const today = () => new Date().toUTCString();

test.each([
  {
    vendor: 'BigCommerce, in milliseconds by name',
    limit: { max: 150, per: 30_000 },
    headers: ({ left, resetIn }) => ({
      'x-rate-limit-time-reset-ms': String(resetIn),
      'x-rate-limit-time-window-ms': '30000',
      'x-rate-limit-requests-left': left,
      'x-rate-limit-requests-quota': '150',
    }),
    calls: 200,
    within: 31_000,
    most429s: 0,
  },
  {
    vendor: 'KuCoin, in milliseconds with no unit',
    limit: { max: 50, per: 20_000 },
    headers: ({ left, resetIn }) => ({
      'gw-ratelimit-limit': '50',
      'gw-ratelimit-remaining': left,
      'gw-ratelimit-reset': String(resetIn),
    }),
    calls: 80,
    within: 40_000,
    most429s: 24,
  },
  {
    vendor: 'a vendor whose reset is in seconds after all',
    limit: { max: 50, per: 20_000 },
    headers: ({ left, resetIn }) => ({ 'gw-ratelimit-remaining': left, 'gw-ratelimit-reset': seconds(resetIn) }),
    calls: 250,
    within: 88_000,
    most429s: 30,
  },
  ...[1000, 10_000].map((per) => ({
    vendor: `a countdown from ${per} ms under the usual name`,
    limit: { max: 20, per },
    headers: ({ left, resetIn }) => ({ 'x-ratelimit-remaining': left, 'x-ratelimit-reset': String(resetIn) }),
    calls: 80,
    within: 6 * per,
    most429s: 30,
  })),
  {
    vendor: 'a reset in epoch microseconds',
    limit: { max: 20, per: 5000 },
    headers: ({ left, end }) => ({ 'x-ratelimit-remaining': left, 'x-ratelimit-reset': `${end}000` }),
    calls: 40,
    within: 5100,
    most429s: 0,
  },
  ...['2000', '0'].map((monthly) => ({
    vendor: `Brave, with two quotas by position and a monthly limit of ${monthly}`,
    limit: { max: 10, per: 1000 },
    headers: ({ left }) => ({
      'x-ratelimit-limit': `10, ${monthly}`,
      'x-ratelimit-remaining': `${left}, ${monthly}`,
      'x-ratelimit-reset': '1, 1419704',
    }),
    calls: 40,
    within: 3500,
    most429s: 0,
  })),
  {
    vendor: 'Kong, from second 50',
    from: 50_000,
    limit: { max: 10, per: 60_000, isByClock: true },
    headers: ({ left, resetIn }) => ({
      'ratelimit-limit': '10',
      'ratelimit-remaining': left,
      'ratelimit-reset': seconds(resetIn),
      'x-ratelimit-limit-minute': '10',
      'x-ratelimit-remaining-minute': left,
    }),
    calls: 20,
    within: 11_000,
    most429s: 0,
  },
  {
    vendor: 'Kong, with only the reset in the standard spelling',
    from: 50_000,
    limit: { max: 10, per: 60_000, isByClock: true },
    headers: ({ left, resetIn }) => ({ 'ratelimit-reset': seconds(resetIn), 'x-ratelimit-remaining-minute': left }),
    calls: 20,
    within: 11_000,
    most429s: 1,
  },
  {
    vendor: 'HubSpot, a minute before midnight',
    from: 12 * 3_600_000 - 60_000,
    limit: { max: 10, per: 86_400_000, isByClock: true },
    headers: ({ left }) => ({ 'x-hubspot-ratelimit-daily': '10', 'x-hubspot-ratelimit-daily-remaining': left }),
    calls: 20,
    within: 120_000,
    most429s: 28,
  },
  {
    vendor: 'NestJS, with a named throttler',
    limit: { max: 20, per: 5000 },
    headers: ({ left, resetIn, status }) =>
      status === 429
        ? { 'retry-after-short': seconds(resetIn) }
        : {
            'x-ratelimit-limit-short': '20',
            'x-ratelimit-remaining-short': left,
            'x-ratelimit-reset-short': seconds(resetIn),
          },
    calls: 80,
    within: 15_600,
    most429s: 0,
  },
  {
    vendor: 'koa-ratelimit, with a fraction beside a Date',
    from: 700,
    limit: { max: 20, per: 5000 },
    headers: ({ left, end }) => ({
      'rate-limit-total': '20',
      'rate-limit-remaining': left,
      'rate-limit-reset': String(end / 1000),
      date: today(),
    }),
    calls: 80,
    within: 15_500,
    most429s: 0,
  },
])('$vendor', async ({ from = 0, limit, headers, calls, within, most429s }) => {
  await advance(from);
  const { results, time, rejected } = await batch(calls, windowed(limit, headers));
  expect(allServed(results)).toBe(true);
  expect(time).toBeLessThan(within);
  expect(rejected).toBeLessThanOrEqual(most429s);
});

test.each([
  ['zero', () => ({ ratelimit: '"d";r=0;t=0', 'ratelimit-policy': '"d";q=10;w=60' })],
  [
    'just past',
    () => ({
      'ratelimit-remaining': '0',
      'ratelimit-reset': String(Math.floor(Date.now() / 1000)),
      'ratelimit-limit': '3000',
      'ratelimit-policy': '3000;w=300',
    }),
  ],
])('a reset that is %s holds the next call for a second', async (_, headers) => {
  const { call, server } = farApi({}, () => ({ headers: headers() }), { away: [5, 5] });
  call();
  await advance(10);
  call();
  await finish();
  expect(server.requests.map(({ sentAt }) => sentAt)).toEqual([0, 1010]);
});

test('a limit by the second that is announced but not enforced is not waited out', async () => {
  const count = windowed({ max: 19, per: 1000 }, ({ left }) => ({
    'x-hubspot-ratelimit-secondly': '19',
    'x-hubspot-ratelimit-secondly-remaining': left,
  }));
  const { results, time } = await batch(150, () => ({ ...count(), status: 200 }));
  expect(allServed(results)).toBe(true);
  // Beyond the count, calls go one at a time. Waiting for each second's end would take 7 s.
  expect(time).toBeLessThan(2300);
});

test("after a day's quota has made calls fail, the first call past midnight is served", async () => {
  await advance(12 * 3_600_000 - 600_000);
  const respond = windowed({ max: 1, per: 86_400_000, isByClock: true }, ({ left }) => ({
    'x-hubspot-ratelimit-daily-remaining': left,
  }));
  const { call, burst } = farApi({}, respond, NEAR);
  const early = burst(12);
  await advance(601_000);
  const late = call();
  await advance(30);
  expect([statuses(early).includes('server-hold'), late.value?.status]).toEqual([true, 200]);
});

test('a long reset that may be in milliseconds is not believed, so calls fail only at maxHold', async () => {
  const headers = ({ left, resetIn }) => ({ 'x-ratelimit-remaining': left, 'x-ratelimit-reset': seconds(resetIn) });
  const { results, time } = await batch(20, windowed({ max: 10, per: 600_000 }, headers));
  expect([statuses(results).includes('server-hold'), Math.round(time / 1000)]).toEqual([true, 121]);
});

test('calls that await a retry fail at once when the server then asks for an hour', async () => {
  let count = 0;
  const respond = () => (++count <= 10 ? {} : { status: 429, headers: count > 32 ? { 'retry-after': '3600' } : {} });
  expect((await batch(80, respond)).time).toBeLessThan(20_000);
});

test("a batch that meets Mastodon's five-minute window is told what to change", async () => {
  const respond = () =>
    windowed({ max: 300, per: 300_000 }, ({ left, end }) => ({
      'x-ratelimit-limit': '300',
      'x-ratelimit-remaining': left,
      'x-ratelimit-reset': new Date(end).toISOString(),
      date: today(),
    }));
  const { results } = await batch(320, respond());
  expect(results.at(-1).error).toMatchObject({
    code: 'server-hold',
    status: 429,
    message:
      'GET /items/:id is rate-limited (status 429) for another 300 s, which is longer than maxHold (120000 ms). ' +
      'To wait instead, raise maxHold or set it to Infinity',
  });
  expect(allServed((await batch(320, respond(), { maxHold: Infinity })).results)).toBe(true);
});

test('whatever its headers, a server that accepts every call loses only probes to all but a standard reset', async () => {
  const part = (...words) => fc.constantFrom('', ...words);
  const family = fc.tuple(
    part('x-', 'x-acme-', 'gw-'),
    fc.constantFrom('ratelimit', 'rate-limit', 'call-limit'),
    part('-tokens', '-minute', '-daily', '-short'),
  );
  const field = fc.constantFrom(
    ...['limit', 'quota', 'remaining', 'remaining', 'left', 'used', 'reset', 'reset-ms', 'reset-after', 'interval'],
  );
  const value = fc.constantFrom('0', '0', '1', '2', '60', '20000', '1797854460', '6m0s', '0;w=600', '40/40', '1:60');
  const group = fc
    .tuple(family, fc.array(fc.tuple(field, value), { minLength: 1, maxLength: 4 }))
    .map(([[vendor, word, rest], fields]) => fields.map(([each, text]) => [`${vendor}${word}-${each}${rest}`, text]));
  const isStandardReset = ([name]) => /^(x-)?(rate-?limit|call-limit)-reset(-after)?$/.test(name);
  const property = fc.asyncProperty(fc.array(group, { minLength: 1, maxLength: 3 }), async (groups) => {
    const headers = groups.flat();
    const { results, time } = await batch(40, () => ({ headers: Object.fromEntries(headers) }));
    expect(allServed(results)).toBe(true);
    if (!headers.some(isStandardReset)) expect(time).toBeLessThan(11_000);
  });
  await fc.assert(property, { seed: 19, numRuns: 400 });
});

test.each([2000, 3000, 10_000])(
  "express-rate-limit's delay beside its epoch time draws no 429 in windows of %i ms",
  async (per) => {
    const both = ({ left, resetIn, end }) => ({
      date: today(),
      ratelimit: `limit=10, remaining=${left}, reset=${seconds(resetIn)}`,
      'x-ratelimit-limit': '10',
      'x-ratelimit-remaining': left,
      'x-ratelimit-reset': seconds(end),
    });
    await advance(700);
    const { results, rejected } = await batch(100, windowed({ max: 10, per }, both));
    expect([allServed(results), rejected]).toEqual([true, 0]);
  },
);

test.each([1000, 5000])('a penaltyInterval of %i ms does not bring a reset forward', async (penaltyInterval) => {
  const respond = windowed({ max: 3, per: 50_000 }, ({ left, resetIn }) => ({
    'x-ratelimit-limit': '3',
    'x-ratelimit-remaining': left,
    'x-ratelimit-reset': seconds(resetIn),
  }));
  for (let spent = 0; spent < 3; spent++) respond();
  const { results, rejected } = await batch(1, respond, { penaltyInterval });
  expect([allServed(results), rejected]).toEqual([true, 1]);
});

test.each([20, 60])('a 429 for too many calls does not slow the next %i for their tokens', async (count) => {
  const respond = windowed({ max: 60, per: 5000 }, ({ left, resetIn }) => ({
    'x-ratelimit-limit-requests': '60',
    'x-ratelimit-remaining-requests': left,
    'x-ratelimit-reset-requests': `${resetIn}ms`,
    'x-ratelimit-limit-tokens': '30000',
    'x-ratelimit-remaining-tokens': '29900',
    'x-ratelimit-reset-tokens': '1m0s',
  }));
  for (let spent = 0; spent < 60; spent++) respond();
  const { results, time } = await batch(count, respond);
  expect(allServed(results)).toBe(true);
  expect(time).toBeLessThan(5200);
});
