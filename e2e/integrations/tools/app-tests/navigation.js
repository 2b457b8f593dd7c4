import { cancelOnNavigation, createThrottledFetch } from 'throttled-fetch';
import { mockFetch } from './helpers.js';

test("a click on a link cancels the old page's read, and spares the new page's", async () => {
  const fetch = mockFetch();
  const api = createThrottledFetch();
  const navigation = cancelOnNavigation(api);
  api.pause();
  const calls = [api('/old')];
  const link = document.body.appendChild(Object.assign(document.createElement('a'), { href: '/next' }));
  link.addEventListener('click', (event) => {
    event.preventDefault();
    calls.push(api('/new'));
    history.pushState(null, '', link.href);
  });
  link.click();
  api.resume();
  const outcomes = await Promise.allSettled(calls);
  navigation.stop();
  expect(outcomes).toMatchObject([{ reason: { name: 'AbortError' } }, { status: 'fulfilled' }]);
  expect(fetch).toHaveBeenCalledTimes(1);
});
