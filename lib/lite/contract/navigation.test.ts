import { describe, expect, test, vi } from 'vitest';
import { ORIGIN } from '../../fetch/testing/mock-server.js';
import { advance, finish, never, runOnFakeTime } from '../../limiter/testing/fake-time.js';
import { ENTRIES, paths, rejectFirst } from '../testing/entries.js';

runOnFakeTime();

/** As much of a window as a router's `pushState` and the back button need. */
function stubWindow() {
  const location = new URL('https://app.test/old');
  const go = (path) => Object.assign(location, { pathname: path });
  const history = { state: {}, pushState: (_state, _title, path) => go(path), replaceState() {} };
  const [window, document] = [new EventTarget(), new EventTarget()];
  for (const [name, value] of Object.entries({ window, document, location, history })) vi.stubGlobal(name, value);
  const raise = (type) => window.dispatchEvent(new Event(type));
  return { raise, push: (path) => history.pushState({}, '', path), traverse: (path) => go(path) && raise('popstate') };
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
