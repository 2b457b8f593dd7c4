import { expect, it } from 'vitest';
import { createLimiter } from '../limiter/create-limiter.js';
import { mountDevtools } from './index.js';

const mount = mountDevtools as (...args: unknown[]) => unknown;
const limiter = createLimiter();

it.each([
  [[], /first argument must be an instance from createThrottledFetch or createLimiter.*got undefined/],
  [[fetch], /first argument .* got a function/],
  [[[]], /got an empty array/],
  [[[limiter, null]], /instances\[1\] .* got null/],
  [[limiter, null], /options must be an object; got null/],
  [[limiter, { nodeType: 1 }], /\{ target: element \}/],
  [[limiter, { target: null }], /target must be an element; got null/],
  [[limiter, { target: '#panel' }], /target must be an element; got '#panel'/],
  [[limiter, { open: 1 }], /open must be true or false; got 1/],
  [[limiter, { theme: 'blue' }], /theme must be 'auto', 'light' or 'dark'; got 'blue'/],
  [[limiter, { history: 0 }], /history must be a whole number of at least 1; got 0/],
  [[limiter, { toString: 1 }], /unknown option 'toString'; the options are target, open, theme, history/],
])('refuses bad input %#', (args, message) => {
  expect(() => mount(...args)).toThrow(TypeError);
  expect(() => mount(...args)).toThrow(message);
});

it('imports without a page, and says that mounting needs one', () => {
  expect(() => mountDevtools(limiter, { theme: undefined })).toThrow(/needs a page/);
});
