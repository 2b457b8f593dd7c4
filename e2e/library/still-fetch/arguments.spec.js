import { LITE } from '../../support/fixtures.js';
import { expect, test } from './support.js';

test('changing the URL, headers or init during the wait changes nothing', async ({ compare }) => {
  const { sent } = await compare((fetch) => {
    const url = new URL('/api/echo?a=1', location.href);
    const init = { method: 'PUT', headers: new Headers({ 'x-a': '1' }), body: 'before' };
    const call = fetch(url, init);
    url.search = '?a=2';
    init.headers.set('x-a', '2');
    Object.assign(init, { method: 'DELETE', body: 'after', cache: 'reload', signal: AbortSignal.abort() });
    return call;
  });
  expect(sent).toMatchObject({ method: 'PUT', url: '/api/echo?a=1', headers: { 'x-a': '1' }, body: 'before' });
});

test("changing a Request's headers during the wait changes nothing", async ({ compare }) => {
  const { sent } = await compare((fetch) => {
    const request = new Request('/api/echo', { headers: { 'x-a': '1' } });
    const call = fetch(request);
    request.headers.set('x-a', '2');
    return call;
  });
  expect(sent.headers['x-a']).toBe('1');
});

function callAndMove(fetch) {
  const call = fetch('../api/echo');
  history.replaceState(null, '', '/page/else/where');
  return call;
}

test("lite keeps the URL of the call, and takes the page's referrer when it sends", async ({ run, entry }) => {
  test.skip(entry !== LITE);
  const { arrivals } = await run(callAndMove, 'waiting');
  expect(arrivals).toMatchObject([
    { url: '/api/echo', headers: { referer: expect.stringMatching(/\/page\/else\/where$/) } },
  ]);
});

test("changing the page's URL during the wait changes neither the URL nor the referrer", { tag: '@full' }, async ({
  compare,
}) => {
  const { sent } = await compare(callAndMove);
  expect([sent.url, sent.headers.referer]).toEqual(['/api/echo', expect.stringMatching(/\/page\/start\?q=1$/)]);
});

test("the page's old URL is not given away to another origin", async ({ compare, lab }) => {
  const { sent } = await compare((fetch, { other }) => {
    const call = fetch(`${other}/api/echo`);
    history.replaceState(null, '', '/page/elsewhere');
    return call;
  });
  expect(sent.headers.referer).toBe(`${lab.site.url}/`);
});

test('<base> counts as it was at the call', async ({ compare }) => {
  const { sent } = await compare((fetch) => {
    const base = document.head.appendChild(Object.assign(document.createElement('base'), { href: '/based/' }));
    const call = fetch('api/echo');
    base.remove();
    return call;
  });
  expect(sent.url).toBe('/based/api/echo');
});

/** Options, and a sign at the server or in the outcome that they took effect. */
const options = [
  [{ method: 'HEAD' }, ({ sent }) => sent.method === 'HEAD'],
  [{ method: 'delete' }, ({ sent }) => sent.method === 'DELETE'],
  [{ headers: { Accept: 'text/csv', Host: 'forbidden' } }, ({ sent }) => sent.headers.accept === 'text/csv'],
  [{ referrer: '/page/other' }, ({ sent }) => sent.headers.referer.endsWith('/page/other')],
  [{ referrer: '' }, ({ sent }) => !sent.headers.referer],
  [{ referrerPolicy: 'no-referrer' }, ({ sent }) => !sent.headers.referer],
  [{ referrerPolicy: 'origin' }, ({ sent }) => !sent.headers.referer.includes('/page')],
  [{ cache: 'no-store' }, ({ sent }) => sent.headers.pragma === 'no-cache'],
  [{ mode: 'same-origin' }, ({ sent }) => sent.headers['sec-fetch-mode'] === 'same-origin'],
  [{ mode: 'no-cors', method: 'POST', body: 'a' }, ({ sent }) => sent.headers['sec-fetch-mode'] === 'no-cors'],
  [{ credentials: 'omit' }, ({ sent }) => !sent.headers.cookie],
  [{ credentials: 'include' }, ({ sent }) => sent.headers.cookie === 'a=1'],
  [{ integrity: `sha256-${'A'.repeat(43)}=` }, ({ outcome }) => outcome.rejected === 'TypeError'],
];

for (const [init, tookEffect] of options) {
  const text = JSON.stringify(init);
  test(`${text} in init and in a Request`, async ({ compare, lab }) => {
    await lab.page.evaluate(`document.cookie = 'a=1; path=/'`);
    // The browser hides a refusal that fails the integrity check.
    const retry = !init.integrity;
    expect(tookEffect(await compare(`(fetch) => fetch('/api/echo', ${text})`, { retry }))).toBe(true);
    expect(tookEffect(await compare(`(fetch) => fetch(new Request('/api/echo', ${text}))`, { retry }))).toBe(true);
  });
}

for (const [init, keeps] of [
  ['undefined', true],
  ['null', true],
  ['{}', true],
  ['{ throttle: { tag: "a" } }', true],
  ['{ cache: "default" }', false],
  ['{ signal: new AbortController().signal }', false],
]) {
  test(`an init of ${init} ${keeps ? 'keeps' : 'resets'} a Request's referrer`, async ({ compare }) => {
    const { sent } = await compare(`(fetch) => fetch(new Request('/api/echo', { referrer: '/page/own' }), ${init})`);
    expect(sent.headers.referer.endsWith('/page/own')).toBe(keeps);
  });
}

test('priority reaches the network, from init and from a Request', async ({ compare, lab, browserName }) => {
  // Over HTTP/1.1 Firefox sends it as a header, and Chromium tells only its debugger.
  const debugged = [];
  const session = browserName === 'chromium' && (await lab.page.context().newCDPSession(lab.page));
  if (session) {
    await session.send('Network.enable');
    session.on('Network.requestWillBeSent', ({ request }) => debugged.push(request.initialPriority));
  }
  const seen = [];
  for (const args of [
    `'/api/echo'`,
    `'/api/echo', { priority: 'low' }`,
    `new Request('/api/echo', { priority: 'low' })`,
    `new Request('/api/echo', { priority: 'low', method: 'POST', body: 'a' })`,
  ]) {
    const { sent } = await compare(`(fetch) => fetch(${args})`);
    seen.push(session ? [...new Set(debugged.splice(0))].join() : sent.headers.priority);
  }
  if (session) await session.detach();
  expect(seen).toEqual(session ? ['High', 'Low', 'Low', 'Low'] : ['u=4', seen[1], seen[1], seen[1]]);
  expect(seen[1]).not.toBe(seen[0]);
});

test('unknown options reach the inner fetch on every try', async ({ run }) => {
  const scenario = async (_, { createThrottledFetch }) => {
    const next = { revalidate: 5 };
    const seen = [];
    const api = createThrottledFetch({
      fetch: (request, init) => seen.push(init.next === next) && window.fetch(request, init),
    });
    await api('/api/echo', { next });
    return seen;
  };
  expect((await run(scenario, 'waiting', 2)).outcome).toEqual([true, true, true]);
});

const shapes = {
  'a frozen init': (fetch) => fetch('/api/echo', Object.freeze({ method: 'DELETE' })),
  'inherited options': (fetch) =>
    fetch('/api/echo', Object.create({ method: 'DELETE', signal: new AbortController().signal })),
  'getters of a class': (fetch) => {
    class Init {
      #method = 'DELETE';
      signal = new AbortController().signal;
      get method() {
        return this.#method;
      }
    }
    return fetch('/api/echo', new Init());
  },
  'a Request as init': (fetch) => fetch('/api/echo', new Request('/unused', { method: 'DELETE', headers: { a: 1 } })),
  'an iterator of headers': (fetch) => fetch('/api/echo', { method: 'DELETE', headers: new Map([['a', 1]]).entries() }),
  'an object as the URL': (fetch) => fetch({ toString: () => '/api/echo#fragment' }, { method: 'DELETE' }),
  "another frame's Request": async (fetch) => {
    const frame = document.body.appendChild(document.createElement('iframe'));
    const { status } = await fetch(new frame.contentWindow.Request('/api/echo', { method: 'DELETE', body: 'a' }));
    frame.remove();
    return status;
  },
};

for (const [name, scenario] of Object.entries(shapes)) {
  test(`it takes ${name}`, async ({ compare }) => {
    expect((await compare(scenario)).sent).toMatchObject({ method: 'DELETE', url: '/api/echo' });
  });
}

test('it works as a method of any object, even with native fetch as its `fetch` option', async ({ run }) => {
  const scenario = (_, { createThrottledFetch }) => {
    const api = createThrottledFetch({ fetch });
    return { api }.api('/api/echo');
  };
  expect((await run(scenario, 'waiting')).outcome.text).toBe('hello');
});

for (const args of [
  `'http://['`,
  `location.origin.replace('//', '//user:secret@')`,
  `'unknown:scheme'`,
  'Symbol()',
  `'/api/echo', 5`,
  `'/api/echo', { body: 'on a GET' }`,
  `'/api/echo', { method: 'TRACE' }`,
  `'/api/echo', { method: 'not a token' }`,
  `'/api/echo', { headers: { 'bad name': '1' } }`,
  `'/api/echo', { headers: { a: 'line\\nbreak' } }`,
  `'/api/echo', { mode: 'navigate' }`,
  `'/api/echo', { mode: 'no-cors', method: 'PUT' }`,
  `'/api/echo', { cache: 'only-if-cached' }`,
  `'/api/echo', { credentials: 'maybe' }`,
  `'/api/echo', { priority: 'urgent' }`,
  `'/api/echo', { referrer: 'http://[' }`,
  `'/api/echo', { signal: new AbortController() }`,
  `'/api/echo', { signal: new EventTarget() }`,
  `'/api/echo', { signal: false }`,
  `'/api/echo', { get method() { throw new TypeError(); } }`,
  `'/api/echo', { body: 'on a GET', signal: AbortSignal.abort() }`,
]) {
  test(`fetch(${args}) rejects without a turn`, async ({ compareAtOnce }) => {
    expect(await compareAtOnce(`(fetch) => fetch(${args})`)).toEqual({ rejected: 'TypeError' });
  });
}

test('data: and blob: URLs need no turn, so a blob may be revoked right after the call', async ({ compareAtOnce }) => {
  const outcome = await compareAtOnce((fetch) => {
    const url = URL.createObjectURL(new Blob(['blob']));
    const calls = [fetch('data:,data'), fetch(url)];
    URL.revokeObjectURL(url);
    return Promise.all(calls.map(async (call) => (await call).text()));
  });
  expect(outcome).toEqual(['data', 'blob']);
});
