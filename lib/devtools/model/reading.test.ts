import { expect, it, vi } from 'vitest';
import { mockApi, ORIGIN, reply, slidingWindow } from '../../fetch/testing/mock-server.js';
import { finish, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { causeOf } from './causes.js';
import { formatCause } from './format.js';
import { toHar } from './har.js';
import { readingOf, silenceOf } from './reading.js';
import { Recorder } from './recorder.js';
import { waitShares } from './waits.js';

runOnFakeTime();

async function record(respond, count = 1, options = {}) {
  const { api, burst } = mockApi(options, respond, () => 20);
  const recorder = new Recorder([api], 5000);
  burst(count);
  await finish();
  const calls = [...recorder.calls];
  return { calls, call: calls[0], attempt: calls[0].attempts[0], bands: recorder.annotations.bands };
}
const first = (status, headers) => (_, index) => (index === 0 ? reply(status, headers) : reply());

it.each([
  [
    200,
    { 'X-RateLimit-Limit': '20', 'X-RateLimit-Remaining': '17', 'X-RateLimit-Reset': '4' },
    ['17 of 20 left, resets in 4 s'],
  ],
  [
    200,
    { RateLimit: '"day";r=1500;t=60', 'RateLimit-Policy': '"day";q=2000;w=86400' },
    ['day: 1,500 of 2,000 left, resets in 1 min, window 24 h'],
  ],
  [200, { 'X-RateLimit-Remaining': '3' }, ['3 left']],
  [429, { 'Retry-After': '2' }, ['Retry in 2 s']],
  [200, { Date: new Date(0).toUTCString() }, []],
])('puts a %i with %o into words', async (status, headers, lines) => {
  expect(readingOf((await record(first(status, headers))).attempt)).toEqual(lines);
});

it.each([
  ['another origin', 'https://app.test', {}, /^Access-Control-Expose-Headers: Retry-After, /],
  ['the same origin', ORIGIN, {}, /^$/],
  ['another origin that exposes one', 'https://app.test', { 'Retry-After': '1' }, /^$/],
])('names the header that exposes the others only where that can help: %s', async (_, origin, headers, advice) => {
  vi.stubGlobal('location', { origin });
  const { call, attempt } = await record(first(429, headers));
  expect(silenceOf(call, attempt)?.header ?? '').toMatch(advice);
});

it('exports the rate-limit headers and their reading, and no other header', async () => {
  const { calls } = await record(first(429, { 'Retry-After': '2', Age: '0', 'X-User': 'ann' }));
  const [rejected, served] = toHar(calls, performance.now()).log.entries;
  expect(rejected.response.headers).toEqual([
    { name: 'retry-after', value: '2' },
    { name: 'age', value: '0' },
  ]);
  expect(rejected._throttle).toMatchObject({ state: 'refused', rateLimit: { isRateLimited: true, retryIn: 2000 } });
  expect([served.response.headers, served._throttle.rateLimit]).toEqual([[], undefined]);
  expect(Object.keys(served._throttle.waitedFor[0]).sort()).toEqual(['ms', 'reason']);
});

it.each([
  [
    'Server quota',
    slidingWindow(5, 1000, (r, t) => ({ RateLimit: `limit=5, remaining=${r}, reset=${t}` })),
    { concurrency: 1 },
    6,
  ],
  ['Retry-After', first(429, { 'Retry-After': '2' }), {}, 1],
  ['Backoff', first(429), { concurrency: 1 }, 1],
])('calls a wait and its band %s', async (label, respond, options, count) => {
  const { calls, bands } = await record(respond, count, options);
  expect(formatCause(waitShares(calls.at(-1), performance.now())[0])).toBe(label);
  expect(bands.map((band) => formatCause(causeOf(band)))).toEqual([label]);
});

it.each([
  ['https://app.test', 'Access-Control-Allow-Origin: https://app.test'],
  [ORIGIN, undefined],
])('gives the CORS header for a network error only from another origin: %s', async (origin, header) => {
  vi.stubGlobal('location', { origin });
  const { call, attempt } = await record(() => Promise.reject(new TypeError('Failed to fetch')));
  expect(silenceOf(call, attempt)?.header).toBe(header);
});
