// Apps may keep the full entry's queue in their tests, and clear it with the controls. Without that, each test here
// would hold up the next.
import { api } from './api.js';
import { mockFetch } from './helpers.js';

// Any `concurrency` turns off slow start.
api.configure({ limits: [], interval: 0, concurrency: 1000, retries: 0 });

const pausedTags = new Set();
api.subscribe(({ type, tag }) => type === 'pause' && tag !== undefined && pausedTags.add(tag));

beforeEach(() => {
  api.cancel(); // leftover calls reject with an AbortError
  api.resume();
  for (const tag of pausedTags) api.resume({ tag });
  api.skip();
  api.reset();
});

test('calls need not wait', async () => {
  const fetch = mockFetch();
  await Promise.all([api('/album/1'), api('/album/2')]);
  expect(fetch).toHaveBeenCalledTimes(2);
});

test('a 429 goes straight to the app', async () => {
  mockFetch(async () => ({ status: 429, headers: new Map([['retry-after', '60']]) }));
  expect((await api('/album/1')).status).toBe(429);
});

test("an earlier test's 429 is forgotten", async () => {
  mockFetch();
  expect((await api('/album/1')).ok).toBe(true);
});

test('a test may leave calls unanswered, as to see a spinner', () => {
  const fetch = mockFetch(() => new Promise(() => {}));
  api('/album/1');
  api('/album/2');
  expect(fetch).toHaveBeenCalledTimes(2);
});

test("an earlier test's unanswered calls hold up nothing", async () => {
  mockFetch();
  expect((await api('/album/1')).ok).toBe(true);
});

describe.each([
  ['paused', () => api.pause()],
  ['with a tag paused', () => api.pause({ tag: 'import' })],
  ['in a penalty', () => api.penalty(60_000)],
])('a test that ends %s', (_, hold) => {
  const send = (path) => api(path, { throttle: { tag: 'import' } });

  test('leaves a call waiting', () => {
    mockFetch();
    hold();
    send('/album/1').catch(() => {});
    expect(api.status().waiting).toBe(1);
  });

  test('neither holds up the next, nor sends its call there', async () => {
    const fetch = mockFetch();
    expect(api.status().waiting).toBe(0);
    await Promise.all([send('/album/2'), send('/album/3')]);
    expect(fetch).toHaveBeenCalledTimes(2);
  });
});
