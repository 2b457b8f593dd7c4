import { describe, expect, test, vi } from 'vitest';
import { reply } from '../../fetch/testing/mock-server.js';
import { advance, EPOCH, finish, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { ENTRIES, paths, rejectFirst } from '../testing/entries.js';

runOnFakeTime();

const date = (ms) => new Date(EPOCH + ms).toUTCString();

describe.each(ENTRIES)('$name', ({ mockApi, ThrottleError }) => {
  test.each([
    ['seconds', { 'retry-after': '3' }, 3000],
    ['a date', { 'retry-after': date(7000) }, 7000],
    ["a date by the server's clock", { 'retry-after': date(-55_000), date: date(-60_000) }, 5000],
    ...['soon', '', '-5', '0', 'in 2099', date(-9000)].map((text) => [`"${text}"`, { 'retry-after': text }, 1000]),
  ])('a Retry-After of %s', async (_, headers, wait) => {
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
    expect(paths(sent)).toEqual(['/items/1', '/users/1', '/items/1', '/items/2']);
    expect(starts()).toEqual([0, 10, 2000, 2000]);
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
    expect([result.error.name, vi.getTimerCount()]).toEqual(['AbortError', 0]);
  });
});
