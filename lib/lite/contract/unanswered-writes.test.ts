import { describe, expect, test } from 'vitest';
import { mockApi as mockFullApi, reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, never, runOnFakeTime, sleep } from '../../limiter/testing/fake-time.js';
import { ENTRIES } from '../testing/entries.js';

runOnFakeTime();

const failSoon = () => sleep(100).then(() => Promise.reject(new TypeError('Failed to fetch')));

/** Makes a PUT to /doc that gets no answer. Unless it `hangs`, it ends after 100 ms. */
function startUnansweredWrite(mockApi, ending, options = {}, throttle = {}) {
  const controller = new AbortController();
  const leaveUnanswered = ending === 'fails' ? failSoon : never;
  const mock = mockApi(options, (_, index) => (index === 0 ? leaveUnanswered() : reply()));
  mock.call('/doc', { method: 'PUT', signal: controller.signal, throttle });
  if (ending === 'is aborted') setTimeout(() => controller.abort(), 100);
  if (ending === 'is cancelled') setTimeout(() => mock.api.cancel({ id: 1, inFlight: true }), 100);
  return mock;
}

describe.each(ENTRIES)('$name', ({ mockApi }) => {
  describe.each(['hangs', 'fails', 'is aborted', 'is cancelled'])('behind a PUT that %s', (ending) => {
    test.each([
      [0, 10_000],
      [500, 10_000],
      [9000, 10_000],
      [15_000, 15_000],
    ])('saves that are made at %i ms go at %i', async (madeAt, sentAt) => {
      const { call, starts } = startUnansweredWrite(mockApi, ending);
      await advance(madeAt);
      call('/doc', { method: 'PUT' });
      call('/doc', { method: 'PATCH' });
      await finish();
      expect(starts()).toEqual([0, sentAt, sentAt]);
    });

    test('a read, a POST and a PUT to another URL go at once', async () => {
      const { call, starts } = startUnansweredWrite(mockApi, ending);
      await advance(500);
      call('/doc');
      call('/doc', { method: 'POST' });
      call('/other', { method: 'PUT' });
      await finish();
      expect(starts()).toEqual([0, 500, 500, 500]);
    });
  });

  test.each(['fails', 'is aborted', 'is cancelled'])('reset() forgets a PUT that %s', async (ending) => {
    const { api, call, starts } = startUnansweredWrite(mockApi, ending);
    await advance(500);
    api.reset();
    call('/doc', { method: 'PUT' });
    await finish();
    expect(starts()).toEqual([0, 500]);
  });

  test('reset() frees a write that already waits behind one that failed', async () => {
    const { api, call, starts } = startUnansweredWrite(mockApi, 'fails');
    call('/doc', { method: 'PUT' });
    await advance(500);
    api.reset();
    await finish();
    expect(starts()).toEqual([0, 500]);
  });

  test('reset() does not let a write pass one that is still in flight', async () => {
    const { api, call, starts } = mockApi({}, undefined, () => 2000);
    call('/doc', { method: 'PUT' });
    await advance(500);
    api.reset();
    call('/doc', { method: 'PUT' });
    await finish();
    expect(starts()).toEqual([0, 2000]);
  });
});

describe('options that only the full entry has', () => {
  describe.each(['hangs', 'fails', 'is aborted'])('behind a PUT that %s', (ending) => {
    test.each([2000, 30_000])('a write waits for a maxTransit of %i', async (maxTransit) => {
      const { call, starts } = startUnansweredWrite(mockFullApi, ending, { maxTransit });
      await advance(500);
      call('/doc', { method: 'PUT' });
      await finish();
      expect(starts()).toEqual([0, maxTransit]);
    });
  });

  test.each([
    [1000, 3_600_000, '/doc'],
    [1000, 3_600_000, '/other'],
    [100, 60_000, '/doc'],
    [5000, 86_400_000, '/other'],
  ])('at %i per %i ms, a PUT to %s waits 10 s for a failed one with its `latest` name', async (max, per, path) => {
    const limits = [
      { max: 10, per: 1000 },
      { max, per },
    ];
    const throttle = { latest: 'draft' };
    const { call, starts } = startUnansweredWrite(mockFullApi, 'fails', { limits }, throttle);
    await advance(500);
    call(path, { method: 'PUT', throttle });
    await finish();
    expect(starts()).toEqual([0, 10_000]);
  });

  test.each([
    ['fails', '/doc'],
    ['fails', '/other'],
    ['is aborted', '/other'],
  ])('reset() forgets a PUT that %s, for one to %s with its `latest` name', async (ending, path) => {
    const throttle = { latest: 'draft' };
    const { api, call, starts } = startUnansweredWrite(mockFullApi, ending, {}, throttle);
    await advance(500);
    api.reset();
    call(path, { method: 'PUT', throttle });
    await finish();
    expect(starts()).toEqual([0, 500]);
  });
});
