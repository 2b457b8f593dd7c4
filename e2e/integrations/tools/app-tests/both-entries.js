import * as full from 'throttled-fetch';
import * as lite from 'throttled-fetch/lite';
import { mockFetch } from './helpers.js';

test('there is one ThrottleError', () => {
  expect(lite.ThrottleError).toBe(full.ThrottleError);
});

test.each([
  ['lite', lite, full],
  ['full', full, lite],
])("a %s instance works with the other entry's cancelOnNavigation", async (name, own, other) => {
  mockFetch();
  const api = own.createThrottledFetch();
  const navigation = other.cancelOnNavigation(api);
  api.pause();
  const calls = [api('/old')];
  history.pushState(null, '', `/${name}`);
  calls.push(api('/new'));
  api.resume();
  const outcomes = await Promise.allSettled(calls);
  navigation.stop();
  expect(outcomes).toMatchObject([{ reason: { name: 'AbortError' } }, { status: 'fulfilled' }]);
});
