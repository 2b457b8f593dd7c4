/** Calls that get 429s for their own sake, among others that the server would serve. */
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { seeded } from '../../../e2e/bench/scenes/model-server.js';
import { statuses } from '../../fetch/testing/far-api.js';
import { reply, slidingWindow } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime, times } from '../../limiter/testing/fake-time.js';
import { ENTRIES, paths } from '../testing/entries.js';

runOnFakeTime();
beforeEach(() => void vi.spyOn(Math, 'random').mockImplementation(seeded(1)));

/** A server that answers the first `count` requests for one path with a 429, and serves all others. */
function limitPath(path, headers, count = Infinity) {
  let seen = 0;
  return ({ url }) => (url.endsWith(path) && seen++ < count ? reply(429, headers) : reply());
}

describe.each(ENTRIES)('$name', ({ mockApi }) => {
  test.each([
    [1, 1000],
    [1, 400],
    [3, 2000],
  ])(
    'a login that always gets Retry-After: %i is sent 6 times, while a poll every %i ms is served',
    async (seconds, gap) => {
      const { call, sent } = mockApi({}, limitPath('/login', { 'retry-after': seconds }), () => 20);
      const login = call('/login', { method: 'POST' });
      const polls = [];
      while (!login.at && performance.now() < 200_000) {
        polls.push(call('/poll'));
        await advance(gap);
      }
      await finish();
      expect(paths(sent).filter((path) => path === '/login')).toHaveLength(6);
      expect(statuses([login, ...polls])).toEqual([429, ...polls.map(() => 200)]);
    },
  );

  test.each([
    [5, 20_000],
    [3, 10_000],
    [8, 15_000],
  ])('behind %i POSTs that get a 429 for their body, a good one at %i ms is served within 10 s', async (count, at) => {
    const respond = async (request) => reply((await request.clone().text()) === 'bad' ? 429 : 200);
    const { call } = mockApi({}, respond, () => 20);
    times(count, () => call('/messages', { method: 'POST', body: 'bad' }));
    await advance(at);
    const good = call('/messages', { method: 'POST', body: 'good' });
    await finish();
    expect(statuses([good])).toEqual([200]);
    expect(good.at - at).toBeLessThanOrEqual(10_000);
  });

  test.each([
    [90, 1000],
    [30, 10_000],
    [5, 100],
  ])('a URL that always gets Retry-After: %i delays a call to its route at %i ms only once', async (seconds, at) => {
    const { call } = mockApi({}, limitPath('/items/0', { 'retry-after': seconds }));
    call('/items/0');
    await advance(at);
    const other = call('/items/1');
    await finish();
    expect([...statuses([other]), other.at]).toEqual([200, 1000 * seconds]);
  });

  describe.each([{}, { 'retry-after': '1' }, { 'retry-after': '5' }])('with 429s that have %j', (headers) => {
    test.each([
      ['GET', 1],
      ['GET', 4],
      ['POST', 2],
      ['PUT', 3],
    ])('and a concurrency of 1, none overtakes a %s that backs off %i times', async (method, count) => {
      const { call, sent } = mockApi({ concurrency: 1 }, limitPath('/items/1', headers, count), () => 30);
      const results = [0, 1, 2].map((id) => call(`/items/${id}`, { method }));
      await advance(500);
      results.push(call('/items/3', { method }));
      await finish();
      expect(paths(sent)).toEqual(['/items/0', ...times(count + 1, () => '/items/1'), '/items/2', '/items/3']);
      expect(statuses(results)).toEqual([200, 200, 200, 200]);
    });
  });

  test.each([
    [8, 3100, {}],
    [8, 700, {}],
    [10, 2100, {}],
    [8, 700, { 'retry-after': '1' }],
  ])(
    'a call is served after %i 429s, while a later one passes it every %i ms, with %j',
    async (count, gap, headers) => {
      const { call } = mockApi({}, limitPath('/items/0', headers, count));
      const results = [call('/items/0')];
      while (!results[0].at && performance.now() < 200_000) {
        await advance(gap);
        results.push(call(`/items/${results.length}`));
      }
      await finish();
      expect(statuses(results)).toEqual(results.map(() => 200));
    },
  );
});

describe.each(ENTRIES)('$name', ({ mockApi }) => {
  test.each([
    [60, 5000],
    [25, 20_000],
  ])(
    'of %i calls to a server that takes one in %i ms, none loses every race to a less tried one',
    async (count, per) => {
      const server = slidingWindow(1, per, (_, seconds, isOver) => (isOver ? { 'retry-after': seconds } : {}));
      const results = mockApi({}, server, () => 40).burst(count);
      await finish();
      expect(results.filter(({ value }) => !value?.ok)).toEqual([]);
      expect(Math.max(...results.map(({ at }) => at))).toBeLessThan(1.1 * count * per);
    },
  );
});
