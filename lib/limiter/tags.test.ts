import { expect, test } from 'vitest';
import { mockApi, ORIGIN } from '../fetch/testing/mock-server.js';
import { createThrottledFetch as createLite } from '../lite/create-throttled-fetch.js';
import { advance, finish, runOnFakeTime } from './testing/fake-time.js';

runOnFakeTime();

const JOB = { tag: 'import' };

test('a paused tag holds its own calls alone, which keep their order', async () => {
  const { api, call, burst, sent } = mockApi({ interval: 100 });
  burst(3, { throttle: JOB });
  expect(api.status(JOB)).toMatchObject({ paused: false, wait: { reason: 'interval', until: 100 } });
  api.pause(JOB);
  call('/click');
  call('/late', { throttle: JOB });
  await advance(1000);
  expect(api.status(JOB)).toEqual({
    waiting: 3,
    running: 0,
    done: 1,
    paused: true,
    wait: { reason: 'paused', until: null },
  });
  expect([api.status().paused, api.status({ tag: 'other' }).paused]).toEqual([false, false]);
  api.resume(JOB);
  await finish();
  expect(sent.map(({ path, at }) => `${path} ${at}`)).toEqual([
    '/0 0',
    '/click 100',
    '/1 1000',
    '/2 1100',
    '/late 1200',
  ]);
});

test("a tag's pause and the instance's end apart", () => {
  const { api, call, sent } = mockApi();
  api.pause(JOB);
  call('/', { throttle: JOB });
  api.resume();
  api.pause();
  api.resume(JOB);
  expect([sent.length, api.status(JOB).paused]).toEqual([0, true]);
  api.resume();
  expect(sent).toHaveLength(1);
});

test('a lane pauses a tag in that lane alone', () => {
  const { api, call, sent } = mockApi();
  api.lane(ORIGIN).pause(JOB);
  for (const url of ['/held', 'https://other.test/free']) call(url, { throttle: JOB });
  api.lane(ORIGIN).resume(JOB);
  expect(sent.map(({ path }) => path)).toEqual(['/free', '/held']);
});

test('the lite entry throws rather than pause every call', () => {
  const api = createLite();
  expect(() => api.pause(JOB)).toThrow(/tag.*import 'throttled-fetch'/);
  expect(api.snapshot().paused).toBe(false);
});
