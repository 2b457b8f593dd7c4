import { expect, test } from 'vitest';
import { EPOCH } from '../../../limiter/testing/fake-time.js';
import { readHints } from './hints.js';
import { judge } from './rate-limited.js';

const hintsOf = (headers) => readHints(new Headers(headers), EPOCH);
const rateLimitOf = (status, headers, method = 'GET') => judge(status, method, hintsOf(headers), undefined);
const symfony = (remaining, retryAfter) => ({
  'X-RateLimit-Limit': '20',
  'X-RateLimit-Remaining': remaining,
  'X-RateLimit-Retry-After': retryAfter,
});

test.each([
  ['bucket4j', 429, { 'X-Rate-Limit-Retry-After-Seconds': '59' }, 59_000],
  ['bucket4j, by the hour', 429, { 'X-Rate-Limit-Retry-After-Seconds': '3599' }, 3_599_000],
  ['bucket4j, rounded down to nothing', 429, { 'X-Rate-Limit-Retry-After-Seconds': '0' }, undefined],
  ['another unit', 429, { 'X-Rate-Limit-Retry-After-Milliseconds': '250' }, 250],
  ['Symfony, as a delay', 429, symfony('0', '42'), 42_000],
  ['Symfony, as a moment', 429, symfony('0', `${EPOCH / 1000 + 42}`), 42_000],
  ['Symfony, with a 403', 403, symfony('0', '42'), 42_000],
  ['the standard header first', 429, { ...symfony('0', '42'), 'Retry-After': '7' }, 7000],
  ["Binance's ban", 418, { 'Retry-After': '120' }, 120_000],
  ["Binance's longest ban", 418, { 'Retry-After': '259200' }, 259_200_000],
])('%s: %i with %j is a wait of %s ms', (_, status, headers, wait) => {
  expect(rateLimitOf(status, headers)).toEqual({ status, retryIn: wait });
});

test('a ban covers writes too', () => {
  expect(rateLimitOf(418, { 'Retry-After': '5' }, 'POST')).toEqual({ status: 418, retryIn: 5000 });
});

test.each([
  [418, {}],
  [418, { 'Retry-After': '0', 'X-RateLimit-Remaining': '9' }],
  [200, symfony('19', '60')],
  [403, symfony('19', '60')],
  [503, symfony('19', '60')],
])('%i with %j is not rate-limited', (status, headers) => {
  expect(rateLimitOf(status, headers)).toBeUndefined();
});

test('a wait among the rate-limit headers is no quota of its own', () => {
  expect(hintsOf({ 'X-Rate-Limit-Retry-After-Seconds': '59' }).readings).toEqual([]);
  expect(hintsOf(symfony('0', '42')).readings).toMatchObject([{ name: '', remaining: 0, max: 20 }]);
});
