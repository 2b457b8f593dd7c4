// @vitest-environment jsdom
import { act, createElement, StrictMode, useSyncExternalStore } from 'react';
import { createRoot } from 'react-dom/client';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { ENTRIES, runRecipe } from '../support/recipes.js';

const ALBUM = 'https://api.example.com/album/1';
const WAITING = 'Waiting for the server…';
const advance = (ms) => act(() => vi.advanceTimersByTimeAsync(ms));

let logged;
beforeEach(() => {
  vi.stubGlobal('IS_REACT_ACT_ENVIRONMENT', true);
  logged = vi.spyOn(console, 'error');
});
afterEach(() => {
  const { calls } = logged.mock;
  logged.mockRestore();
  vi.useRealTimers();
  expect(calls).toEqual([]);
});

/** Loads the recipe on a fake clock, with a server that gives these refusals and then accepts. */
async function start({ entry, options = {} }, ...refusals) {
  const edit = (code) => code.replace('Fetch()', `Fetch(${JSON.stringify(options)})`);
  const recipe = await runRecipe('A "retrying in 12 s" notice', { entry, edit });
  vi.useFakeTimers();
  vi.stubGlobal('fetch', async () => {
    const headers = refusals.shift();
    return new Response(null, { status: headers ? 429 : 200, headers });
  });
  return recipe;
}

async function render(component) {
  const page = document.createElement('main');
  const root = createRoot(page);
  await act(() => root.render(createElement(StrictMode, null, createElement(component))));
  onTestFinished(() => act(() => root.unmount()));
  return page;
}

describe.each(ENTRIES)('%s', (entry) => {
  test('the notice counts down to the retry, and goes with it', async () => {
    const { api, RetryNotice } = await start({ entry }, { 'retry-after': '12' });
    const page = await render(RetryNotice);
    expect(page.textContent).toBe('');
    let call;
    await act(async () => {
      call = api(ALBUM);
    });
    expect(page.textContent).toBe(`${WAITING} Next try in 12 s`);
    await advance(5000);
    expect(page.textContent).toBe(`${WAITING} Next try in 7 s`);
    await advance(7000);
    expect([page.textContent, (await call).status]).toEqual(['', 200]);
  });

  test('it shows after a refusal that names no wait, and goes when the call is cancelled', async () => {
    const { api, RetryNotice } = await start({ entry }, {});
    const page = await render(RetryNotice);
    await act(async () => void api(ALBUM).catch(() => {}));
    expect(page.textContent).toBe(WAITING);
    await act(async () => api.cancel());
    expect(page.textContent).toBe('');
  });

  test('React sees every change of the status, and the notice shows whenever a call waits', async () => {
    const { api, RetryNotice } = await start({ entry, options: { interval: 1000 } });
    const notice = await render(RetryNotice);
    const status = await render(() => JSON.stringify(useSyncExternalStore(api.subscribe, api.status)));
    const steps = [
      () => void [api(ALBUM), api(ALBUM), api(ALBUM).catch(() => {})],
      api.pause,
      api.resume,
      () => vi.advanceTimersByTimeAsync(1000),
      api.penalty,
      api.cancel,
    ];
    const waiting = [];
    for (const step of steps) {
      await act(async () => step());
      expect([JSON.parse(status.textContent), notice.textContent]).toEqual([
        api.status(),
        api.status().waiting ? WAITING : '',
      ]);
      waiting.push(api.status().waiting);
    }
    expect(waiting).toEqual([2, 2, 2, 1, 1, 0]);
  });

  test.each([
    ['announces its limit', (remaining) => ({ ratelimit: `"api";r=${remaining};t=2` })],
    ['only answers 429', () => ({})],
  ])('the notice stays up throughout a batch, where the server %s', async (_, headersFor) => {
    const { api, RetryNotice } = await start({ entry });
    const accepted = [];
    vi.stubGlobal('fetch', async () => {
      const left = 10 - accepted.filter((at) => at > performance.now() - 2000).length;
      if (left > 0) accepted.push(performance.now());
      await new Promise((resolve) => setTimeout(resolve, 100));
      return new Response(null, { status: left > 0 ? 200 : 429, headers: headersFor(Math.max(0, left - 1)) });
    });
    const page = await render(RetryNotice);
    await act(async () => {
      for (let count = 0; count < 60; count++) api(ALBUM);
    });
    const shown = [];
    while (api.status().waiting > 0) {
      shown.push(page.textContent);
      await advance(100);
    }
    expect(shown.length).toBeGreaterThan(80);
    expect(shown.filter((text) => !text.startsWith(WAITING) || /in [12] s/.test(text))).toEqual([]);
    expect(page.textContent).toBe('');
  });

  test.each([
    ['limit', { limits: [{ max: 1, per: 900_000 }] }],
    ['interval', { interval: 900_000 }],
  ])('it counts down under a stated %s', async (_, options) => {
    const { api, RetryNotice } = await start({ entry, options });
    const page = await render(RetryNotice);
    await act(async () => void [await api(ALBUM), api(ALBUM)]);
    expect(page.textContent).toMatch(/Next try in 90[01] s/);
    await advance(10_000);
    expect(page.textContent).toMatch(/Next try in 89[01] s/);
  });

  test('it never counts down to the end of a backoff', async () => {
    const { api, RetryNotice } = await start({ entry }, ...Array(6).fill({}));
    const page = await render(RetryNotice);
    await act(async () => void api(ALBUM));
    const shown = [];
    while (api.status().waiting > 0) {
      shown.push(page.textContent);
      await advance(1000);
    }
    expect([shown.length > 20, new Set(shown)]).toEqual([true, new Set([WAITING])]);
  });
});
