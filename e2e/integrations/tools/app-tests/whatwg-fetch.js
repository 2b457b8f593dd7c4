import { createThrottledFetch } from 'throttled-fetch';
import * as polyfill from 'whatwg-fetch';
import { swap } from './helpers.js';

// The page's origin is a server that answers with what it got.
beforeEach(() => {
  const { fetch, Headers, Request, Response } = polyfill;
  Object.assign(globalThis, { fetch, Headers, Request, Response });
});

test.each(swap)('%s, it reads and writes', async (_, connect) => {
  const api = connect();
  for (const base of ['', location.origin]) {
    expect(await (await api(`${base}/album/1`)).json()).toMatchObject({ method: 'GET', path: '/album/1' });
    const init = { method: 'POST', body: 'Blue' };
    for (const args of [[`${base}/albums`, init], [new Request(`${base}/albums`, init)]]) {
      expect(await (await api(...args)).json()).toMatchObject({ method: 'POST', path: '/albums', body: 'Blue' });
    }
  }
});

test("relative URLs wait in their origin's lane", async () => {
  const api = createThrottledFetch();
  api.pause();
  const calls = [api('/album/1'), api(new Request('/album/2')), api(`${location.origin}/album/3`)];
  expect(api.lane(location.origin).snapshot().waiting).toBe(3);
  api.resume();
  expect((await Promise.all(calls)).map(({ status }) => status)).toEqual([200, 200, 200]);
});

test.each(['', location.origin])('a refused Request under "%s" is sent again with its body', async (base) => {
  const verdicts = [true, false];
  const api = createThrottledFetch({ penaltyInterval: 5, isRefused: () => verdicts.shift() });
  const response = await api(new Request(`${base}/albums`, { method: 'POST', body: 'Blue' }));
  expect([(await response.json()).body, verdicts]).toEqual(['Blue', []]);
});
