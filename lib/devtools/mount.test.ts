import { expect, it } from 'vitest';
import { createLimiter } from '../limiter/create-limiter.js';
import { mountDevtools } from './index.js';

const mount = mountDevtools as (...args: unknown[]) => unknown;
const limiter = createLimiter();

it.each([
  [[], /mountDevtools takes an instance from createThrottledFetch or createLimiter.*got undefined/],
  [[fetch], /takes an instance .* got a function/],
  [[[]], /takes an instance .* got an array/],
  [[[limiter, null]], /takes an instance .* got null/],
  [[limiter, null], /takes an object, but got null/],
  [[limiter, { nodeType: 1 }], /\{ target: element \}/],
  [[limiter, { target: null }], /target takes an element, but got null/],
  [[limiter, { target: '#panel' }], /target takes an element, but got "#panel"/],
  [[limiter, { open: 1 }], /open takes true or false, but got 1/],
  [[limiter, { theme: 'blue' }], /theme takes 'auto', 'light' or 'dark', but got "blue"/],
  [[limiter, { history: 0 }], /history takes a whole number, 1 or more, but got 0/],
  [[limiter, { toString: 1 }], /has no option toString .* It takes target, open, theme, history/],
])('refuses bad input %#', (args, message) => {
  expect(() => mount(...args)).toThrow(TypeError);
  expect(() => mount(...args)).toThrow(message);
});

it('imports without a page, and says that mounting needs one', () => {
  expect(() => mountDevtools(limiter, { theme: undefined })).toThrow(/needs a page/);
});
