import { createThrottledFetch } from 'throttled-fetch';
import { mountDevtools } from 'throttled-fetch/devtools';
import { mockFetch, mocks } from './helpers.js';

const panel = () => document.querySelector('throttled-fetch-devtools');

test.each([
  ['closed', { open: false }],
  ['open', { open: true }],
  ['embedded', { target: document.body }],
])('the panel mounts %s, follows calls and unmounts', async (_, options) => {
  mocks.useFakeTimers();
  mockFetch();
  const api = createThrottledFetch({ interval: 60_000 });
  const unmount = mountDevtools(api, options);
  const calls = Promise.all([api('/album/1'), api('/album/2')]);
  await mocks.advanceTimersByTimeAsync(1000);
  const { shadowRoot } = panel();
  expect(shadowRoot.innerHTML).toMatch(/1 waiting/);
  for (const tab of shadowRoot.querySelectorAll('[role=tab]')) {
    tab.click();
    await mocks.advanceTimersByTimeAsync(100);
    expect(tab.getAttribute('aria-selected')).toBe('true');
  }
  await mocks.advanceTimersByTimeAsync(60_000);
  await calls;
  unmount();
  expect(panel()).toBe(null);
});
