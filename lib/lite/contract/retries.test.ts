import { describe, expect, test, vi } from 'vitest';
import { fixedWindow, reply } from '../../fetch/testing/mock-server.js';
import { advance, clock, EPOCH, finish, runOnFakeTime, times } from '../../limiter/testing/fake-time.js';
import { ENTRIES, paths, rejectFirst } from '../testing/entries.js';

runOnFakeTime();

const date = (ms) => new Date(EPOCH + ms).toUTCString();

describe.each(ENTRIES)('$name', ({ mockApi, ThrottleError }) => {
  test.each([
    ['seconds', { 'retry-after': '3' }, 3000],
    ['a date', { 'retry-after': date(7000) }, 7000],
    ['a date in UTC', { 'retry-after': date(7000).replace('GMT', 'UTC') }, 7000],
    ['a date with an offset', { 'retry-after': new Date(EPOCH + 7000).toISOString().replace('Z', '+00:00') }, 7000],
    ['a date in lower case', { 'retry-after': date(7000).toLowerCase() }, 7000],
    ['a date that was sent twice', { 'retry-after': `${date(7000)}, ${date(7000)}` }, 7000],
    ['an RFC 850 date', { 'retry-after': 'Monday, 21-Dec-26 12:00:07 GMT' }, 7000],
    ['an asctime date', { 'retry-after': 'Mon Dec 21 12:00:07 2026' }, 7000],
    ['a date west of Greenwich', { 'retry-after': '2026-12-21T07:00:07-05:00' }, 7000],
    ['an ISO date with no zone', { 'retry-after': '2026-12-21T12:00:07' }, 7000],
    ['an ISO date with no seconds', { 'retry-after': '2026-12-21T12:01Z' }, 60_000],
    ['an ISO date with no seconds or zone', { 'retry-after': '2026-12-21T12:01' }, 60_000],
    ["a date by the server's clock", { 'retry-after': date(-55_000), date: date(-60_000) }, 5000],
    ["a date by the server's asctime clock", { 'retry-after': date(-55_000), date: 'Mon Dec 21 11:59:00 2026' }, 5000],
    ...['soon', '', '-5', '0', 'in 2099', date(-9000)].map((text) => [`"${text}"`, { 'retry-after': text }, 1000]),
  ])('a Retry-After of %s', async (_, headers, wait) => {
    vi.stubEnv('TZ', 'Asia/Kathmandu');
    vi.spyOn(Math, 'random').mockReturnValue(0);
    const { call, starts } = mockApi({}, rejectFirst(1, headers));
    const result = call();
    await finish();
    expect([starts(), result.value.status]).toEqual([[0, wait], 200]);
  });

  test('Retry-After holds its route and no other, and skip() does not end it', async () => {
    const { api, call, sent, starts } = mockApi({}, rejectFirst(1, { 'retry-after': '2' }));
    call('/items/1');
    await advance(10);
    call('/items/2');
    call('/users/1');
    api.skip();
    await finish();
    expect(paths(sent)).toEqual(['/items/1', '/users/1', '/items/2', '/items/1']);
    expect(starts()).toEqual([0, 10, 2000, 2000]);
  });

  test.each([
    [100, 10],
    [60, 4],
  ])('%i calls to URLs that hold names, at a hidden %i a second, are all served', async (count, max) => {
    const server = fixedWindow(max, 1000, (_, seconds, isOver) => (isOver ? { 'retry-after': seconds } : {}));
    const { call } = mockApi({}, server, () => 20);
    const results = times(count, (index) => call(`/people/${'a'.repeat(index + 1)}`));
    await finish();
    expect(results.filter(({ value }) => !value?.ok)).toEqual([]);
  });

  test.each([
    [{ interval: 100 }, { 'retry-after': '5' }],
    [{ interval: 100 }, { 'retry-after': '20' }],
    [{ concurrency: 1 }, { 'retry-after': '5' }],
    [{ concurrency: 1 }, {}],
  ])('with %j, a URL that always gets a 429 with %j costs its route no read', async (options, headers) => {
    const respond = ({ url }) => (url.endsWith('/3') ? reply(429, headers) : reply());
    const { burst } = mockApi(options, respond, () => 30);
    const results = burst(40);
    await finish();
    expect(results.filter(({ value }) => value?.ok)).toHaveLength(39);
  });

  test.each([
    ['GET', {}],
    ['GET', { 'retry-after': '5' }],
    ['POST', { 'retry-after': '5' }],
  ])('with a concurrency of 1, none overtakes a %s that always gets a 429 with %j', async (method, headers) => {
    const respond = ({ url }) => (url.endsWith('/1') ? reply(429, headers) : reply());
    const { call, sent } = mockApi({ concurrency: 1 }, respond, () => 30);
    const results = [1, 2, 3].map((id) => call(`/${id}`, { method }));
    await finish();
    expect(paths(sent)).toEqual([...times(6, () => '/1'), '/2', '/3']);
    expect(results.map(({ value }) => value?.status)).toEqual([429, 200, 200]);
  });

  test('over maxHold, the call gets its 429 and later ones reject unsent', async () => {
    const { call, sent } = mockApi({ maxHold: 5000 }, rejectFirst(1, { 'retry-after': '60' }));
    const first = call();
    await advance(10);
    const second = call();
    await finish();
    expect([first.value.status, sent.length]).toEqual([429, 1]);
    expect(second.error).toBeInstanceOf(ThrottleError);
    expect(second.error).toMatchObject({ code: 'server-hold', status: 429, retryAt: EPOCH + 60_000 });
  });

  test('with no Retry-After it backs off, and in the end returns the 429', async () => {
    vi.spyOn(Math, 'random').mockReturnValue(0);
    const { call, starts } = mockApi({}, () => reply(429));
    const result = call();
    await finish();
    expect(starts()).toEqual([0, 1000, 4000, 12_000, 32_000, 64_000]);
    expect(await result.value.text()).toBe('body');
  });

  test('a call that is rejected for all of maxHold gets its last 429', async () => {
    const { call } = mockApi({ maxHold: 3000 }, () => reply(429));
    const result = call();
    await finish();
    expect(result.error ?? result.value.status).toBe(429);
  });

  test.each([
    [{ retries: 0 }, {}, 1],
    [{ retries: 2 }, {}, 3],
    [{ retries: 2 }, { retries: 1 }, 2],
  ])('retries: %j, and %j for the call', async (options, throttle, count) => {
    const { call, sent } = mockApi(options, () => reply(429));
    const result = call('/', { throttle });
    await finish();
    expect([sent.length, result.value.status]).toEqual([count, 429]);
  });

  test.each([
    ['GET', 503, { 'retry-after': '1' }, 2],
    ['GET', 503, {}, 1],
    ['GET', 429, { 'x-should-retry': 'False' }, 1],
    ['GET', 500, {}, 1],
    ['POST', 503, { 'retry-after': '1' }, 1],
  ])('a %s that gets a %i with %j is sent %i times', async (method, status, headers, count) => {
    const { call, sent } = mockApi({}, rejectFirst(1, headers, status));
    call('/', { method });
    await finish();
    expect(sent.length).toBe(count);
  });

  test('a call that is cancelled while it backs off leaves no timer', async () => {
    const { api, call } = mockApi({}, () => reply(429));
    const result = call();
    await advance(10);
    api.cancel();
    await advance(0);
    expect([result.error.name, clock.countTimers()]).toEqual(['AbortError', 0]);
  });
});
