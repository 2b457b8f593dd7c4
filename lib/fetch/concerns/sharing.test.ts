import { expect, onTestFinished, test, vi } from 'vitest';
import { finish, runOnFakeTime, times } from '../../limiter/testing/fake-time.js';
import { mockApi } from '../testing/mock-server.js';

runOnFakeTime();

/** The statuses that three equal reads get, and how many requests they take. */
async function readThrice(throttle) {
  const { api, call, sent } = mockApi({});
  api.pause();
  const results = times(3, () => call('/me', { throttle }));
  api.resume();
  await finish();
  return [results.map(({ value }) => value?.status), sent.length];
}

const SHARING = [{ dedupe: true }, { latest: 'me' }];

test.each(SHARING)('%j needs no key in React Native', async (throttle) => {
  vi.stubGlobal('navigator', { product: 'ReactNative' });
  expect(await readThrice(throttle)).toEqual([[200, 200, 200], 1]);
});

test.each(SHARING)('%j shares nothing on a server that poses as React Native', async (throttle) => {
  vi.stubGlobal('navigator', { product: 'ReactNative' });
  vi.stubEnv('NODE_ENV', 'production');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await readThrice(throttle)).toEqual([[200, 200, 200], 3]);
});

test.each(SHARING)('%j reads no environment variable on a server, as Deno may forbid that', async (throttle) => {
  const { env } = process;
  const get = vi.fn(Reflect.get);
  process.env = new Proxy(env, { get });
  onTestFinished(() => void Object.assign(process, { env }));
  expect(await readThrice(throttle)).toEqual([[200, 200, 200], 3]);
  expect(get.mock.calls.map(([, name]) => name)).not.toContain('NODE_ENV');
});

test("merged reads get the body where the global Response takes no stream, as with Expo's fetch", async () => {
  const response = new Response('body');
  vi.stubGlobal(
    'Response',
    class {
      text = async () => '[object ReadableStream]';
    },
  );
  const { call, sent } = mockApi({ dedupe: true, key: () => 'ada' }, () => response);
  const results = times(2, () => call());
  await finish();
  expect([await Promise.all(results.map(({ value }) => value.text())), sent.length]).toEqual([['body', 'body'], 1]);
});
