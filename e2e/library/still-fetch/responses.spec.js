import { expect, test } from './support.js';

for (const [args, expected] of [
  [`'/api/echo'`, { status: 200, type: 'basic', bodyUsed: false, text: 'hello' }],
  [`'/api/status/204'`, { status: 204, text: '' }],
  [`'/api/status/403'`, { status: 403, text: 'text' }],
  [`'/api/status/500'`, { status: 500, text: 'text' }],
  [`'/api/status/503'`, { status: 503, text: 'text' }],
  [`'/api/redirect/302'`, { redirected: true, url: expect.stringMatching(/\/api\/echo$/) }],
  [`'/api/redirect/303', { method: 'POST', body: 'a' }`, { redirected: true }],
  [`'/api/redirect/302', { redirect: 'manual' }`, { type: 'opaqueredirect' }],
  [`'/api/redirect/302', { redirect: 'error' }`, { rejected: 'TypeError' }],
  [`other + '/api/echo'`, { type: 'cors', text: 'hello' }],
]) {
  test(`fetch(${args}) gives the same answer`, async ({ compare }) => {
    expect((await compare(`(fetch, { other }) => fetch(${args})`)).outcome).toMatchObject(expected);
  });
}

for (const [args, expected] of [
  [`other + '/api/echo', { mode: 'no-cors' }`, { type: 'opaque', status: 0 }],
  [`other + '/api/echo', { mode: 'same-origin' }`, { rejected: 'TypeError' }],
  [`other + '/page/without-cors'`, { rejected: 'TypeError' }],
  [`'/api/broken'`, { rejected: 'TypeError' }],
]) {
  test(`fetch(${args}) shows as little`, async ({ compare }) => {
    const { outcome } = await compare(`(fetch, { other }) => fetch(${args})`, { retry: false });
    expect(outcome).toMatchObject(expected);
  });
}

test("the caller gets the inner fetch's own Response, unread even after isRefused has read it", {
  tag: '@full',
}, async ({ run }) => {
  const scenario = async (fetch, { api }) => {
    let inner;
    api.configure({
      fetch: async (...args) => {
        inner = await window.fetch(...args);
        return inner;
      },
      isRefused: async (response) => (await response.text()) !== 'hello',
    });
    const response = await fetch('/api/echo');
    return [response === inner, response.bodyUsed, Object.keys(response), await response.text()];
  };
  expect((await run(scenario, 'waiting', 1)).outcome).toEqual([true, false, [], 'hello']);
});
