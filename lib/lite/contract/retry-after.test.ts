import { describe, expect, test, vi } from 'vitest';
import { reply } from '../../fetch/testing/mock-server.js';
import { EPOCH, finish, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { ENTRIES, rejectFirst } from '../testing/entries.js';

runOnFakeTime();

describe.each(ENTRIES)('$name', ({ mockApi }) => {
  describe.each([30, 7, 90])('a wait of %i s', (seconds) => {
    const until = new Date(EPOCH + 1000 * seconds);

    test.each([
      `${seconds}`,
      `${seconds}s`,
      `5, ${seconds}`,
      `${seconds}, 5`,
      `${until.getTime() / 1000}`,
      until.toUTCString().replace('GMT', '+0000'),
    ])('is read from "%s", and a lone call is retried exactly then', async (text) => {
      const { call, starts } = mockApi({}, rejectFirst(1, { 'retry-after': text }));
      const result = call();
      await finish();
      expect([starts(), result.value?.status]).toEqual([[0, 1000 * seconds], 200]);
    });
  });

  test.each([
    [undefined, [0, 1000, 4000, 12_000, 32_000]],
    [1, [0, 1000, 4000, 12_000, 32_000]],
    [5, [0, 5000, 10_000, 18_000, 38_000]],
    [25, [0, 25_000, 50_000, 75_000, 100_000]],
  ])(
    'with a Retry-After of %s, a lone call waits for the longer of that and its backoff',
    async (seconds, expected) => {
      vi.spyOn(Math, 'random').mockReturnValue(0);
      const { call, starts } = mockApi({ retries: 4 }, () => reply(429, seconds ? { 'retry-after': seconds } : {}));
      call();
      await finish();
      expect(starts()).toEqual(expected);
    },
  );
});
