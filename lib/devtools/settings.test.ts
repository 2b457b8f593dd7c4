import { afterEach, expect, it, vi } from 'vitest';
import { loadSettings, saveSettings } from './settings.js';

const defaults = { open: false, height: 420 };

function stubStorage(text: string | null) {
  const storage = { text, getItem: () => storage.text, setItem: (_: string, value: string) => (storage.text = value) };
  vi.stubGlobal('localStorage', storage);
  return storage;
}

afterEach(() => vi.unstubAllGlobals());

it('saves with a version and loads again', () => {
  const storage = stubStorage(null);
  saveSettings({ open: true, height: 300 });
  expect(storage.text).toBe('{"version":1,"open":true,"height":300}');
  expect(loadSettings()).toEqual({ open: true, height: 300 });
});

it.each(['{', 'null', '7', '[]', '{"open":true}', '{"version":1,"open":"yes","height":1e999}'])(
  'falls back from %s',
  (text) => {
    stubStorage(text);
    expect(loadSettings()).toEqual(defaults);
  },
);

it('raises a height too small to use', () => {
  stubStorage('{"version":1,"height":-5}');
  expect(loadSettings().height).toBe(240);
});

it('neither reads nor overwrites a newer version', () => {
  const newer = '{"version":2,"open":true}';
  const storage = stubStorage(newer);
  expect(loadSettings()).toEqual(defaults);
  saveSettings({ open: false, height: 300 });
  expect(storage.text).toBe(newer);
});

it('copes with blocked storage', () => {
  const refuse = () => {
    throw new DOMException('denied', 'SecurityError');
  };
  vi.stubGlobal('localStorage', { getItem: refuse, setItem: refuse });
  saveSettings({ open: true, height: 300 });
  expect(loadSettings()).toEqual(defaults);
});
