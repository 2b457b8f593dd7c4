import fc from 'fast-check';
import { DisplayString, parseList, serializeList, Token } from 'structured-headers';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { EPOCH } from '../../../limiter/testing/fake-time.js';
import { readHints } from './hints.js';

const read = (headers) => readHints({ get: (name) => headers[name] ?? null, keys: () => Object.keys(headers) }, EPOCH);
const countsIn = (headers) => read(headers).readings.map(({ basis, resetForm, ...reading }) => reading);
const seeded = { seed: 429, numRuns: 500 };

afterEach(() => void vi.unstubAllEnvs());

describe.each(['UTC', 'Asia/Kathmandu', 'America/Los_Angeles'])('in %s', (zone) => {
  test.each([
    ['12', 12_000],
    ['2.0', 2000],
    ['5, 5', 5000],
    ['Mon, 21 Dec 2026 12:00:30 GMT', 30_000],
    ['Monday, 21-Dec-26 12:00:30 GMT', 30_000],
    ['Mon Dec 21 12:00:30 2026', 30_000],
    ['Fri Jan  1 12:00:00 2027', 11 * 86_400_000],
    ['1797854460', 60_000],
    ['1797854460.5', 60_500],
    ['1797854400250', 250],
    ['2026-12-21T12:01Z', 60_000],
    ['2026-12-21T12:00:05.5', 5500],
    ['2026-12-21T13:00:07+01:00', 7000],
    ['2026-12-21T13:00:07+0100', 7000],
    ['6m0s', 360_000],
    ['20ms', 20],
    ['1h2m3.5s', 3_723_500],
  ])('%s is a wait of %i ms', (text, wait) => {
    vi.stubEnv('TZ', zone);
    expect(read({ 'retry-after': text }).retryIn).toBe(wait);
    expect(read({ 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': text }).readings[0].resetIn).toBe(wait);
  });
});

test.each([
  '',
  '0',
  '-1',
  'soon',
  '1e3',
  '0x10',
  '1,000',
  'NaN',
  'Infinity',
  '9'.repeat(400),
  '1.2.3s',
  '1797854399',
  'Mon, 21 Dec 2026 11:00:00 GMT',
  'Wed, 31 Feb 2027 12:00:00 GMT',
  'Mon, 21 Foo 2027 12:00:00 GMT',
  '2027-13-01T00:00Z',
])('%j is no usable wait', (text) => {
  expect(read({ 'retry-after': text }).retryIn).toBeUndefined();
});

test.each([
  [
    {
      'ratelimit-limit': '100, 100;w=60',
      'ratelimit-remaining': '50',
      'ratelimit-reset': '5',
      'ratelimit-policy': '100;w=60',
    },
    ['', 50, 5000, 100, 60_000],
  ],
  [{ ratelimit: 'limit=100, remaining=50, reset=5' }, ['', 50, 5000, 100, undefined]],
  [{ ratelimit: '"a,b";r=50;t=30', 'ratelimit-policy': '"a,b";q=100;w=60' }, ['a,b', 50, 30_000, 100, 60_000]],
  [
    { ratelimit: '"x"; r=5; t=1', 'x-ratelimit-remaining': '5', 'x-ratelimit-reset': '1797854402' },
    ['x', 5, 1000, undefined, undefined],
  ],
  [{ ratelimit: 'name;a=50;w=30' }, ['name', 50, 30_000, undefined, undefined]],
  [
    { ratelimit: '"n";r=5;t=1, "b";r=0;t=9', 'ratelimit-policy': '"b";q=9;qu="content-bytes"' },
    ['n', 5, 1000, undefined, undefined],
  ],
  [
    { ratelimit: 'junk', 'x-rate-limit-remaining': '7', 'x-rate-limit-reset': '1797854460' },
    ['', 7, 60_000, undefined, undefined],
  ],
  [{ 'x-ratelimit-remaining': '598.0', 'x-ratelimit-reset': '240' }, ['', 598, 240_000, undefined, undefined]],
  [
    { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '1797854460', 'x-ratelimit-reset-after': '1.5' },
    ['', 0, 1500, undefined, undefined],
  ],
  [
    { 'x-ratelimit-remaining-requests': '9', 'x-ratelimit-reset-requests': '6m0s', 'x-ratelimit-limit-requests': '10' },
    ['', 9, 360_000, 10, undefined],
  ],
  [
    { 'anthropic-ratelimit-requests-remaining': '0', 'anthropic-ratelimit-requests-reset': '2026-12-21T12:00:08Z' },
    ['', 0, 8000, undefined, undefined],
  ],
  [{ 'x-ratelimit-remaining': '', 'x-ratelimit-reset': '5' }, ['', undefined, 5000, undefined, undefined]],
])('%j', (headers, [name, remaining, resetIn, max, per]) => {
  expect(countsIn(headers)).toEqual([{ name, remaining, resetIn, max, per }]);
});

test.each([
  ['Laravel', { 'x-ratelimit-limit': '60', 'x-ratelimit-remaining': '59' }, [{ name: '', max: 60, remaining: 59 }]],
  ['GitHub', { 'x-ratelimit-remaining': '9', 'x-ratelimit-resource': 'search' }, [{ name: 'search', remaining: 9 }]],
  [
    'GitLab',
    { 'ratelimit-remaining': '9', 'ratelimit-name': 'api', 'ratelimit-observed': '1' },
    [{ name: 'api', remaining: 9 }],
  ],
  ['Shopify', { 'x-shopify-shop-api-call-limit': '32/40' }, [{ name: '', max: 40, remaining: 8 }]],
  ['Discogs', { 'x-discogs-ratelimit': '60', 'x-discogs-ratelimit-used': '2' }, [{ name: '', max: 60, remaining: 58 }]],
  ['Crossref', { 'x-rate-limit-limit': '5', 'x-rate-limit-interval': '1s' }, [{ name: '', max: 5, per: 1000 }]],
  [
    'Atlassian',
    {
      'x-ratelimit-limit': '60',
      'x-ratelimit-remaining': '7',
      'x-ratelimit-fillrate': '5',
      'x-ratelimit-interval-seconds': '1',
    },
    [{ name: '', max: 60, remaining: 7, per: 12_000 }],
  ],
  [
    'HubSpot',
    {
      'x-hubspot-ratelimit-max': '100',
      'x-hubspot-ratelimit-remaining': '99',
      'x-hubspot-ratelimit-interval-milliseconds': '10000',
      'x-hubspot-ratelimit-daily': '500',
      'x-hubspot-ratelimit-daily-remaining': '4',
    },
    [
      { name: '', max: 100, remaining: 99, per: 10_000 },
      { name: 'daily', max: 500, remaining: 4, per: 86_400_000 },
    ],
  ],
  [
    'Sentry',
    {
      'x-sentry-rate-limit-remaining': '3',
      'x-sentry-rate-limit-concurrentlimit': '25',
      'x-sentry-rate-limit-concurrentremaining': '24',
    },
    [
      { name: '', remaining: 3 },
      { name: 'concurrent', max: 25, remaining: 24 },
    ],
  ],
  [
    'Kong',
    { 'x-ratelimit-limit-second': '5', 'x-ratelimit-remaining-second': '4', 'x-ratelimit-remaining-hour': '70' },
    [
      { name: 'second', max: 5, remaining: 4, per: 1000 },
      { name: 'hour', remaining: 70, per: 3_600_000 },
    ],
  ],
  [
    'Strava',
    { 'x-ratelimit-limit': '200,2000', 'x-ratelimit-usage': '12,431' },
    [
      { name: '', max: 200, remaining: 188 },
      { name: '#2', max: 2000, remaining: 1569 },
    ],
  ],
  [
    'Riot',
    {
      'x-app-rate-limit': '20:1,100:120',
      'x-app-rate-limit-count': '1:1,7:120',
      'x-method-rate-limit': '9:1',
      'x-method-rate-limit-count': '1:1',
    },
    [
      { name: 'app 1 s', max: 20, remaining: 19, per: 1000 },
      { name: 'app 120 s', max: 100, remaining: 93, per: 120_000 },
      { name: 'method 1 s', max: 9, remaining: 8, per: 1000 },
    ],
  ],
  [
    'BigCommerce',
    {
      'x-rate-limit-time-reset-ms': '15000',
      'x-rate-limit-time-window-ms': '30000',
      'x-rate-limit-requests-left': '35',
      'x-rate-limit-requests-quota': '150',
    },
    [{ name: '', max: 150, remaining: 35, resetIn: 15_000, per: 30_000 }],
  ],
  [
    'Strava, with its read limit',
    {
      'x-readratelimit-limit': '100',
      'x-readratelimit-usage': '12',
      'x-ratelimit-limit': '200',
      'x-ratelimit-usage': '12',
    },
    [
      { name: '', max: 200, remaining: 188 },
      { name: 'read', max: 100, remaining: 88 },
    ],
  ],
  [
    'Docker Hub',
    { 'ratelimit-limit': '100;w=21600', 'ratelimit-remaining': '76;w=21600' },
    [{ name: '', max: 100, remaining: 76, per: 21_600_000 }],
  ],
  [
    'koa-ratelimit',
    { 'rate-limit-total': '20', 'rate-limit-remaining': '3', 'rate-limit-reset': '1797854402.279' },
    [{ name: '', max: 20, remaining: 3, resetIn: 2279 }],
  ],
  [
    'a gateway before an app',
    { 'ratelimit-remaining': '900', 'x-ratelimit-remaining': '4' },
    [
      { name: '', remaining: 900 },
      { name: 'x-ratelimit', remaining: 4 },
    ],
  ],
  [
    'Anthropic',
    { 'anthropic-ratelimit-input-tokens-limit': '900', 'anthropic-ratelimit-input-tokens-remaining': '800' },
    [{ name: 'input-tokens', unit: 'input-tokens', max: 900, remaining: 800 }],
  ],
])("%s's spelling", (_, headers, counts) => {
  expect(countsIn(headers)).toEqual(counts);
});

test.each([
  ['told', { 'x-ratelimit-reset': '30' }],
  ['told', { 'ratelimit-reset': '86400' }],
  ['told', { 'x-rate-limit-reset': '1797854460' }],
  ['likely', { 'x-ratelimit-reset-ms': '20000' }],
  ['likely', { 'x-ratelimit-reset-tokens': '6m0s' }],
  ['likely', { 'x-acme-ratelimit-reset': '1797854460' }],
  ['guessed', { 'x-ratelimit-reset': '20000' }],
  ['guessed', { 'gw-ratelimit-reset': '20' }],
  ['guessed', { 'x-ratelimit-remaining-hour': '5' }],
])('the time is %s in %j', (basis, headers) => {
  expect(read(headers).readings).toMatchObject([{ basis }]);
});

test.each([
  [{ 'retry-after-short': '3' }, 3000],
  [{ 'retry-after-short': '3', 'retry-after-long': '40' }, 40_000],
  [{ 'retry-after-millis': '300' }, 300],
  [{ 'retry-after': '2', 'retry-after-long': '40' }, 2000],
])('%j is a wait of %i ms', (headers, wait) => {
  expect(read(headers).retryIn).toBe(wait);
});

test('well-formed RateLimit lists read as the structured-headers package reads them', () => {
  const ascii = fc.string({ unit: fc.constantFrom(...'ab ,;="\\()%r0') });
  const bare = fc.oneof(
    ascii,
    fc.nat(),
    fc.boolean(),
    ascii.map((text) => new DisplayString(text)),
    fc.uint8Array(),
  );
  const name = fc.oneof(
    ascii,
    fc.stringMatching(/^[a-z][a-z0-9:/*-]{0,5}$/).map((text) => new Token(text)),
  );
  const others = fc.array(fc.tuple(fc.constantFrom('pk', 'x', 'rr'), bare));
  const member = fc
    .tuple(name, others, fc.nat(), fc.integer({ min: 1, max: 1e9 }))
    .map(([item, extra, r, t]) => [item, new Map([...extra, ['r', r], ['t', t]])]);
  const property = fc.property(fc.array(member, { minLength: 1 }), (list) => {
    const ratelimit = serializeList(list);
    const expected = parseList(ratelimit).map(([item, params]) => ({
      name: String(item),
      remaining: params.get('r'),
      resetIn: params.get('t') * 1000,
    }));
    expect(countsIn({ ratelimit })).toEqual(expected);
  });
  fc.assert(property, seeded);
});

const NAMES = [
  'retry-after',
  'retry-after-ms',
  'x-ms-retry-after-ms',
  'date',
  'age',
  'ratelimit',
  'ratelimit-policy',
  ...['limit', 'remaining', 'reset', 'reset-after'].flatMap((field) => [`ratelimit-${field}`, `x-ratelimit-${field}`]),
];

test('no text makes it throw, or yields NaN or a wait that is not above zero', () => {
  const pieces = [
    '0',
    '5',
    '-',
    '.',
    '99999999999',
    ', ',
    ';',
    '"',
    '\\',
    '(',
    'r=',
    ';t=',
    'remaining=',
    'reset=',
    's',
    'ms',
    'Mon, 21 Dec 2026 ',
    '12:00:30',
    ' GMT',
    '2026-12-21T',
  ];
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...pieces), maxLength: 5 }));
  const property = fc.property(fc.dictionary(fc.constantFrom(...NAMES), text), (headers) => {
    const { retryIn, readings } = read(headers);
    for (const wait of [retryIn, ...readings.flatMap(({ resetIn, per }) => [resetIn, per])]) {
      expect(wait === undefined || (wait > 0 && wait < Infinity)).toBe(true);
    }
    for (const { remaining = 0 } of readings) expect(Number.isInteger(remaining) && remaining >= 0).toBe(true);
  });
  fc.assert(property, { ...seeded, numRuns: 3000 });
});

// A quadratic reader would need minutes for these. The benchmark measures the growth.
test.each(['"', '1', ' ', '\\"', '(', 'a;r=1,', '1, ', '1h'])(
  'a very long run of %j gives no wait',
  (piece) => {
    const text = piece.repeat(400_000 / piece.length);
    expect(read(Object.fromEntries(NAMES.map((name) => [name, text]))).retryIn).toBeUndefined();
  },
  30_000,
);
