import { describe, expect, test, vi } from 'vitest';
import { ORIGIN } from '../../fetch/testing/mock-server.js';
import { advance, finish, never, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { ENTRIES, paths, rejectFirst } from '../testing/entries.js';

runOnFakeTime();

/** As much of a window as a router and the back button need. */
function stubWindow() {
  const location = new URL('https://app.test/old');
  const go = (path) => Object.assign(location, { pathname: path });
  const change = (_state, _title, path) => go(path);
  const history = { state: {}, pushState: change, replaceState: change };
  const [window, document] = [new EventTarget(), new EventTarget()];
  const globals = { window, document, location, history, Element: class {} };
  for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value);
  const raise = (type) => window.dispatchEvent(new Event(type));
  return {
    raise,
    push: (path) => history.pushState({}, '', path),
    replace: (path) => history.replaceState({}, '', path),
    traverse: (path) => go(path) && raise('popstate'),
  };
}

describe.each(ENTRIES)('$name', ({ mockApi, cancelOnNavigation }) => {
  function open(options = {}, respond = undefined) {
    const page = stubWindow();
    const mock = mockApi({ interval: 100 }, respond);
    return { ...page, ...mock, ...cancelOnNavigation(mock.api, options), first: mock.call('/first') };
  }

  test("cancels the old page's reads, and the new page's go first", async () => {
    const { call, begin, push, sent } = open();
    const read = call('/read');
    call('/kept', { throttle: { keep: true } });
    call('/write', { method: 'POST' });
    begin();
    call('/new');
    call('/new-write', { method: 'POST' });
    push('/new');
    await finish();
    expect(read.error.name).toBe('AbortError');
    expect(paths(sent).slice(0, 2)).toEqual(['/first', '/new']);
    expect(paths(sent).slice(2).sort()).toEqual(['/kept', '/new-write', '/write']);
  });

  test("a new page's write stays behind an old page's", async () => {
    const { call, push, sent } = open();
    call('/old', { method: 'POST' });
    push('/new');
    call('/new', { method: 'POST' });
    await finish();
    expect(paths(sent)).toEqual(['/first', '/old', '/new']);
  });

  test.each([true, false])('inFlight: %s', async (inFlight) => {
    const { push, sent } = open({ inFlight }, never);
    push('/new');
    expect(sent[0].init.signal.aborted).toBe(inFlight);
  });

  test('redirects after the load cancel nothing, however late they come', async () => {
    const { call, replace, sent } = open({ inFlight: true }, never);
    replace('/login');
    call('/second');
    await advance(5000);
    call('/third');
    const queued = call('/queued');
    replace('/dashboard');
    await advance(100);
    expect(queued.error).toBeUndefined();
    expect(sent.map(({ init }) => init.signal.aborted)).toEqual([false, false, false, false]);
  });

  test.each(['click', 'keydown'])('a replace after a %s cancels, and its redirect does not', async (type) => {
    const { call, raise, replace, sent } = open();
    const old = call('/old');
    raise(type);
    replace('/account');
    call('/session');
    replace('/login');
    await finish();
    expect(old.error.name).toBe('AbortError');
    expect(paths(sent)).toEqual(['/first', '/session']);
  });

  test.each([false, true])('a redirect leaves the order of calls alone (begin() before it: %s)', async (begins) => {
    const { call, begin, push, replace, sent } = open();
    call('/kept', { throttle: { keep: true } });
    push('/account');
    call('/token', { method: 'POST' });
    call('/session');
    if (begins) begin();
    call('/loader');
    replace('/dashboard');
    call('/save', { method: 'POST' });
    call('/item');
    await finish();
    expect(paths(sent)).toEqual(['/first', '/token', '/session', '/loader', '/save', '/item', '/kept']);
  });

  test('a redirect after a push that stays on the page cancels only what was asked for before that', async () => {
    const { call, raise, push, replace, sent } = open({ when: (_from, to) => to.pathname !== '/old/search' });
    const old = call('/old');
    call('/kept', { throttle: { keep: true } });
    raise('click');
    push('/old/search');
    call('/me');
    replace('/item/1');
    call('/item');
    await finish();
    expect(old.error.name).toBe('AbortError');
    expect(paths(sent)).toEqual(['/first', '/item', '/kept', '/me']);
  });

  test('it leaves Node no cause to warn of a leak of listeners', () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    open().stop();
    expect(warn).not.toHaveBeenCalled();
  });

  test('the click that led to another document does not count once this one is restored', async () => {
    const { call, raise, replace, sent } = open();
    for (const type of ['click', 'pagehide', 'pageshow']) raise(type);
    call('/session');
    replace('/login');
    await finish();
    expect(paths(sent)).toEqual(['/first', '/session']);
  });

  test('a step back that is undone cancels nothing', async () => {
    const { call, traverse, starts } = open();
    call('/read');
    traverse('/before');
    await advance(200);
    traverse('/old');
    await finish();
    expect(starts()).toEqual([0, 200]);
  });

  test('as the page unloads, a keepalive write goes at once, after the earlier one to its URL', async () => {
    const { api, call, raise, sent } = open();
    call('/read');
    call('/doc', { method: 'PUT' });
    api(`${ORIGIN}/doc`, { method: 'PATCH', keepalive: true });
    raise('pagehide');
    expect(sent.map(({ request }) => request.method)).toEqual(['GET', 'PUT', 'PATCH']);
    await finish();
    expect(paths(sent)).toEqual(['/first', '/doc', '/doc', '/read']);
  });
});

test("in the full entry, an old page's retry holds no new write while its tag is paused", async () => {
  const [{ mockApi, cancelOnNavigation }] = ENTRIES;
  const { push } = stubWindow();
  const { api, call, sent } = mockApi({}, rejectFirst(1));
  cancelOnNavigation(api);
  call('/contacts', { method: 'POST', throttle: { tag: 'import' } });
  await advance(10);
  api.pause({ tag: 'import' });
  push('/new');
  call('/comments', { method: 'POST' });
  await finish();
  expect(paths(sent)).toEqual(['/contacts', '/comments']);
});
