// @vitest-environment jsdom
import * as preact from 'preact';
import * as preactClient from 'preact/compat/client';
import * as preactTests from 'preact/test-utils';
import * as react from 'react';
import * as reactClient from 'react-dom/client';
import { renderToString } from 'react-dom/server';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ENTRIES, runRecipe } from '../support/recipes.js';

const HEADING = 'A progress bar';
const urls = (count) => Array.from({ length: count }, (_, id) => `https://api.example.com/album/${id}`);
const forPreact = (code) => `/** @jsxImportSource preact */\n${code.replace("'react'", "'preact/compat'")}`;

const frameworks = [
  ['React', { ...react, ...reactClient }, undefined],
  ['Preact', { ...preact, ...preactClient, ...preactTests }, forPreact],
];
const cases = ENTRIES.flatMap((entry) => frameworks.map((framework) => [entry, ...framework]));

describe.each(cases)('the progress bar with %s in %s', (entry, _, { act, createElement, createRoot }, edit) => {
  const advance = (ms) => act(() => vi.advanceTimersByTimeAsync(ms));

  /** Draws the bar on a fake clock. `bar()` reads it as "done/total". */
  async function start(fetch = async () => new Response()) {
    const { api, loadAlbums, Progress } = await runRecipe(HEADING, { entry, edit });
    vi.useFakeTimers();
    vi.stubGlobal('IS_REACT_ACT_ENVIRONMENT', true);
    vi.stubGlobal('fetch', fetch);
    const logged = vi.spyOn(console, 'error');
    const page = document.createElement('main');
    const root = createRoot(page);
    await act(() => root.render(createElement(Progress, { tag: 'albums' })));
    onTestFinished(async () => {
      await act(() => root.unmount());
      const { calls } = logged.mock;
      logged.mockRestore();
      vi.useRealTimers();
      expect(calls).toEqual([]);
    });
    async function load(count) {
      await act(async () => void loadAlbums(urls(count)));
      await advance(100);
    }
    const bar = () => page.firstChild && `${page.firstChild.value}/${page.firstChild.max}`;
    return { api, load, bar };
  }

  test('fills as a batch loads, goes at its end, and starts afresh for the next', async () => {
    const { api, load, bar } = await start();
    expect(bar()).toBe(null);
    await load(120);
    await act(async () => void api('https://api.example.com/untagged'));
    expect(bar()).toBe('50/120');
    await advance(5100);
    expect(bar()).toBe('100/120');
    await advance(5100);
    expect(bar()).toBe(null);
    await advance(5100);
    await load(60);
    expect(bar()).toBe('50/60');
    await act(async () => void api.cancel({ tag: 'albums' }));
    expect(bar()).toBe(null);
  });

  test('counts a failed call as done, and a retried call once', async () => {
    const answers = [
      () => new Response(),
      () => Promise.reject(new TypeError('Failed to fetch')),
      () => new Response(null, { status: 429, headers: { 'retry-after': '2' } }),
    ];
    const { load, bar } = await start(async () => answers.shift()?.() ?? new Response());
    await load(3);
    expect(bar()).toBe('2/3');
    await advance(3000);
    expect(bar()).toBe(null);
  });
});

function OnMount({ run }) {
  react.useEffect(() => {
    const controller = new AbortController();
    run(controller.signal);
    return () => controller.abort();
  }, [run]);
}

test.each(ENTRIES)('an effect that StrictMode runs twice sends its calls once, with %s', async (entry) => {
  const { loadAlbums } = await runRecipe(HEADING, { entry });
  const fetch = vi.fn(async () => new Response());
  vi.stubGlobal('IS_REACT_ACT_ENVIRONMENT', true);
  vi.stubGlobal('fetch', fetch);
  const batches = [];
  const page = react.createElement(OnMount, { run: (signal) => batches.push(loadAlbums(urls(20), signal)) });
  const root = reactClient.createRoot(document.createElement('main'));
  await react.act(() => root.render(react.createElement(react.StrictMode, null, page)));
  const served = (await Promise.all(batches)).map((batch) => batch.filter(({ value }) => value?.ok).length);
  await react.act(() => root.unmount());
  expect([served, fetch.mock.calls.length]).toEqual([[0, 20], 20]);
});

test.each(ENTRIES)('React renders it on a server, with %s', async (entry) => {
  const { Progress } = await runRecipe(HEADING, { entry });
  expect(renderToString(react.createElement(Progress, { tag: 'albums' }))).toBe('');
});
