import { expect, test, vi } from 'vitest';
import { ORIGIN } from '../fetch/testing/mock-server.js';
import * as full from '../index.js';
import * as lite from './index.js';

const ADVICE = expect.objectContaining({
  name: 'TypeError',
  message: expect.stringMatching(/import 'throttled-fetch'/),
});

test.each([{ store: {} }, { maxQueue: 5 }, { route: 'lane' }, { limits: [{ max: 1, per: 1, burst: 2 }] }])(
  'the options %j name the full entry',
  (options) => expect(() => lite.createThrottledFetch(options)).toThrow(ADVICE),
);

test.each([{ dedupe: true }, { maxWait: 5 }, { skipQueue: true }])('so does throttle: %j', async (throttle) => {
  const fetch = vi.fn();
  await expect(lite.createThrottledFetch({ fetch })(ORIGIN, { throttle })).rejects.toThrow(ADVICE);
  expect(fetch).not.toHaveBeenCalled();
});

test.each(['pause', 'resume'])('so does %s({ tag })', (control) => {
  expect(() => lite.createThrottledFetch()[control]({ tag: 'import' })).toThrow(ADVICE);
});

test('install() says that it needs the full entry', () => {
  expect(() => full.install(lite.throttledFetch)).toThrow(/not from 'throttled-fetch\/lite'/);
});

test('both entries have one ThrottleError', () => expect(lite.ThrottleError).toBe(full.ThrottleError));
