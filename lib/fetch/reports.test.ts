import { expect, test } from 'vitest';
import { counters, limited } from '../../e2e/bench/scenes/model-server.js';
import { advance, finish, recordEvents, runOnFakeTime } from '../limiter/testing/fake-time.js';
import { farApi } from './testing/far-api.js';
import { mockApi, reply } from './testing/mock-server.js';

runOnFakeTime();

const cases = Object.keys(counters).flatMap((counter) =>
  ['IETF', 'epoch', 'OpenAI', 'nothing', 'Retry-After'].map((voice) => [counter, voice]),
);

test.each(cases)('no start is foretold behind a %s counter that says %s', async (counter, voice) => {
  const answer = limited(counter, voice, { max: 30, per: 5000 });
  const { api, burst } = farApi({}, () => answer(), { away: [5, 15] });
  burst(300);
  await advance(2000);
  const last = api.snapshot().lanes[0].calls.slice(-100);
  expect(last.map(({ expected }) => expected.until)).toEqual(Array(100).fill(null));
  await finish();
});

test.each([
  [{ limits: [{ max: 10, per: 1000 }] }, 800],
  [{ limits: [{ max: 10, per: 1000 }] }, 3000],
])("expected starts under %j count a server's %d ms", async (options, latency) => {
  const { api, call, starts } = mockApi(options, undefined, () => latency);
  for (let index = 0; index < 80; index++) call(`/albums/${index}`);
  const last = () => api.snapshot().lanes[0].calls.at(-1).expected.until;
  await advance(latency + 50);
  const expected = last();
  await finish();
  expect(Math.abs(expected - starts().at(-1))).toBeLessThan(1000);
});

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
