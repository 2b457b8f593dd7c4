import { expect, test, vi } from 'vitest';
import { ORIGIN } from '../../fetch/testing/mock-server.js';
import { ENTRIES } from '../testing/entries.js';

const [full, lite] = ENTRIES;

const errorOf = (act) => new Promise((resolve) => resolve(act())).then(() => 'no error', String);

async function expectSameError(act) {
  const [expected, got] = await Promise.all(ENTRIES.map(({ mockApi }) => errorOf(() => act(mockApi))));
  expect(expected).toMatch(/^TypeError: throttled-fetch/);
  expect(got).toBe(expected);
}

test.each([
  { interval: -1 },
  { penaltyInterval: '1' },
  { concurrency: 0 },
  { retries: 1.5 },
  { maxHold: Number.NaN },
  { name: 1 },
  { limits: [{ max: 1 }] },
  { limits: [null] },
])('the options %j give the same error', (options) => expectSameError((mockApi) => mockApi(options)));

test.each([[{ priority: 'high' }], [{ tag: 1 }], [{ retries: -1 }], [{ keep: 1 }], [5]])(
  'throttle: %j gives the same error',
  (throttle) => expectSameError((mockApi) => mockApi({}).api(ORIGIN, { throttle })),
);

test.each([
  ['penalty', -1],
  ['cancel', { tags: 'a' }],
  ['subscribe', 1],
])('%s(%j) gives the same error', (name, value) => expectSameError((mockApi) => mockApi({}).api[name](value)));

test('a full queue gives the same error', async () => {
  // Real requests would take seconds to make.
  vi.stubGlobal(
    'Request',
    class {
      url = ORIGIN;
      method = 'GET';
    },
  );
  const most = 100_000;
  const errors = [];
  for (const [api, size] of [
    [full.createThrottledFetch({ maxQueue: 1 }), 1],
    [lite.createThrottledFetch(), most],
  ]) {
    api.pause();
    for (let count = 0; count < size; count++) api(ORIGIN);
    errors.push(await api(ORIGIN).catch((error) => error));
  }
  vi.unstubAllGlobals();
  expect(errors.map((error) => [error instanceof full.ThrottleError, error.code, error.message])).toEqual(
    [1, most].map((size) => [true, 'queue-full', expect.stringContaining(`${size} calls are waiting already`)]),
  );
});
