import { expect, it, vi } from 'vitest';
import { measureLimit } from '../../../lib/devtools/advice/replay.js';
import { mockApi, reply } from '../../../lib/fetch/testing/mock-server.js';
import { finish, runOnFakeTime, sleep } from '../../../lib/limiter/testing/fake-time.js';
import { fixedQuota, pageQuota } from '../../mock/quota.js';

runOnFakeTime();

it.each([
  ['sliding', pageQuota],
  ['fixed', fixedQuota],
])('60 albums are enough to find a secret %s window from 429s alone', async (_, newQuota) => {
  vi.spyOn(Math, 'random').mockReturnValue(0.5);
  for (const max of [7, 8, 9]) {
    const secret = { max, per: 2000 };
    const quota = newQuota();
    const requests = [];
    const { burst } = mockApi({}, async (_request, index) => {
      const sentAt = performance.now();
      // The mock server's range for each leg, so that calls overtake each other.
      await sleep(12 + ((index * 37) % 97));
      const { allowed } = quota(secret);
      await sleep(12 + ((index * 59) % 97));
      requests.push({ sentAt, endedAt: performance.now(), isRateLimited: !allowed });
      return reply(allowed ? 200 : 429);
    });
    burst(60);
    await finish();
    expect(measureLimit(requests).limit).toEqual(secret);
  }
});
