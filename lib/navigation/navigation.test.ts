import { expect, test } from 'vitest';
import { mockApi } from '../fetch/testing/mock-server.js';
import { cancelOnNavigation } from '../index.js';

// What needs a window is tested in real browsers, under e2e/library/navigation/.
test('with no window, begin() neither reorders nor cancels the calls of a server that many users share', async () => {
  const { api, call, sent } = mockApi({ concurrency: 1 });
  const { begin, stop } = cancelOnNavigation(api, { inFlight: true });
  api.pause();
  call('/first');
  begin();
  call('/second');
  stop();
  api.resume();
  await api.idle();
  expect(sent.map(({ path }) => path)).toEqual(['/first', '/second']);
});
