import { beforeEach, describe, expect, test, vi } from 'vitest';
import { seeded } from '../../../e2e/bench/scenes/model-server.js';
import { statuses } from '../../fetch/testing/far-api.js';
import { fixedWindow } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime, times } from '../../limiter/testing/fake-time.js';
import { ENTRIES } from '../testing/entries.js';

runOnFakeTime();
beforeEach(() => void vi.spyOn(Math, 'random').mockImplementation(seeded(1)));

const chunk = (index) => ({
  method: 'PUT',
  headers: { 'content-range': `bytes ${100 * index}-${100 * index + 99}/*` },
});

describe.each(ENTRIES)('$name', ({ mockApi }) => {
  // With a stated limit there is no slow start, so only the order of writes makes a call wait.
  const roomyApi = (latency = (_index) => 100) => mockApi({ limits: [{ max: 1000, per: 1000 }] }, undefined, latency);

  describe.each(['PUT', 'PATCH', 'DELETE'])('a %s', (method) => {
    test.each(['PUT', 'PATCH', 'DELETE', 'POST'])('waits for the response to a %s to its URL', async (earlier) => {
      const { call, starts } = mockApi({}, undefined, () => 3000);
      call('/doc', { method: earlier });
      await advance(50);
      call('/doc#title', { method });
      await finish();
      expect(starts()).toEqual([0, 3000]);
    });

    test.each([
      ['GET', '/doc'],
      ['PUT', '/other'],
      ['PUT', '/doc?draft'],
    ])('does not wait for a %s to %s', async (earlier, path) => {
      const { call, starts } = roomyApi();
      call(path, { method: earlier });
      call('/doc', { method });
      await finish();
      expect(starts()).toEqual([0, 0]);
    });

    test('with no Content-Range waits for every earlier chunk', async () => {
      const { call, starts } = roomyApi((index) => [100, 700, 300][index] ?? 100);
      times(3, (index) => call('/file', chunk(index)));
      call('/file', { method });
      await finish();
      expect(starts()).toEqual([0, 0, 0, 700]);
    });
  });

  test.each([
    ['PROPFIND', 10],
    ['REPORT', 4],
    ['POST', 10],
    ['GET', 3],
  ])('%ss go side by side, %i of them, even while a PUT to their URL is in flight', async (method, count) => {
    const { call, starts } = roomyApi();
    call('/doc', { method: 'PUT' });
    times(count, () => call('/doc', { method }));
    await finish();
    expect(starts()).toEqual(times(count + 1, () => 0));
  });

  test.each([3, 12])('%i chunks with different Content-Ranges go side by side', async (count) => {
    const { call, starts } = roomyApi();
    times(count, (index) => call('/file', chunk(index)));
    await finish();
    expect(starts()).toEqual(times(count, () => 0));
  });

  test('a chunk waits for an earlier one with the same Content-Range', async () => {
    const { call, starts } = roomyApi();
    for (const index of [0, 1, 0]) call('/file', chunk(index));
    await finish();
    expect(starts()).toEqual([0, 0, 100]);
  });

  describe.each([{}, { 'retry-after': '1' }])('with 429s that have %j', (headers) => {
    /** Requests take 20 to 180 ms, so those that leave together arrive in any order. */
    function limitedApi(max, seed) {
      const server = fixedWindow(max, 1000, (_, _seconds, isOver) => (isOver ? headers : {}));
      const random = seeded(seed);
      return mockApi({}, server, () => 2 * Math.round(10 + 80 * random()));
    }

    test.each([
      [6, 5],
      [9, 2],
      [15, 4],
    ])('%i PATCHes to one URL at %i a second are each applied once, in order', async (count, max) => {
      for (let seed = 0; seed < 3; seed++) {
        const { call, sent } = limitedApi(max, seed);
        const results = times(count, (id) => call('/records', { method: 'PATCH', headers: { id } }));
        await finish();
        const applied = sent.filter(({ response }) => response.ok).map(({ request }) => request.headers.get('id'));
        expect([statuses(results), applied]).toEqual([times(count, () => 200), times(count, String)]);
      }
    });

    test.each([
      [6, 5],
      [20, 4],
    ])('%i chunks at %i a second are each applied once', async (count, max) => {
      for (let seed = 0; seed < 3; seed++) {
        const { call, sent } = limitedApi(max, seed);
        const results = times(count, (index) => call('/file', chunk(index)));
        await finish();
        expect(statuses(results)).toEqual(times(count, () => 200));
        expect(sent.filter(({ response }) => response.ok)).toHaveLength(count);
      }
    });
  });
});
