import { expect, test } from 'vitest';
import { advance, finish, recordEvents, runOnFakeTime } from '../limiter/testing/fake-time.js';
import { counters, limited } from '../server/testing/model-server.js';
import { farApi } from './testing/far-api.js';
import { mockApi, reply } from './testing/mock-server.js';

runOnFakeTime();

// Only a window's length or a bucket's rate tells when later calls will go.
const isForeseen = (counter, voice) =>
  voice === 'IETF' || (counter === 'bucket' && ['epoch', 'OpenAI'].includes(voice));
const cases = Object.keys(counters).flatMap((counter) =>
  ['IETF', 'epoch', 'OpenAI', 'nothing', 'Retry-After'].map((voice) => [counter, voice]),
);

test.each(cases)(
  'expected starts under a %s counter that says %s are within 15%%, or unknown',
  async (counter, voice) => {
    // The first window on a clock's boundaries may be short.
    const after = counter === 'clock' ? 7000 : 2000;
    const answer = limited(counter, voice, { max: 30, per: 5000 });
    const { api, burst } = farApi({}, () => answer(), { away: [5, 15] });
    const events = recordEvents(api);
    burst(300);
    await advance(after);
    const last = api.snapshot().lanes[0].calls.slice(-100);
    await finish();
    if (!isForeseen(counter, voice)) return expect(last.filter(({ expected }) => expected.until !== null)).toEqual([]);
    const errors = last.map(({ id, expected }) => {
      const { at } = events.find(({ type, call }) => type === 'start' && call.id === id);
      return Math.abs((expected.until - after) / (at - after) - 1);
    });
    // A probe goes before its time.
    expect(errors.sort((a, b) => a - b)[90]).toBeLessThan(0.15);
  },
);

test('events tell what a response said about its limit, and no other header', async () => {
  const date = new Date().toUTCString();
  const answers = [
    reply(429, { 'retry-after': '2', 'set-token': 'secret' }),
    reply(200, { ratelimit: 'limit=20, remaining=17, reset=4', date, etag: 'x' }),
    reply(200, { date }),
  ];
  const { api, call } = mockApi({}, (_, index) => answers[index]);
  const events = recordEvents(api);
  for (const _ of [1, 2]) {
    call();
    await finish();
  }
  expect(events.filter(({ status }) => status).map(({ rateLimit }) => rateLimit)).toStrictEqual([
    { headers: { 'retry-after': '2' }, isRateLimited: true, retryIn: 2000, quotas: [] },
    {
      headers: { ratelimit: 'limit=20, remaining=17, reset=4', date },
      isRateLimited: false,
      quotas: [{ name: '', max: 20, remaining: 17, resetIn: 4000 }],
    },
    undefined,
  ]);
});
