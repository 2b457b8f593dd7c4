import { expect, test } from 'vitest';
import { indexFrom } from './sorted.js';

test.each([
  [0, 0, 0],
  [3, 0, 1],
  [4, 0, 3],
  [9, 0, 4],
  [0, 2, 2],
])('in 1, 3, 3, 8, the first number of at least %i from index %i on is at %i', (value, start, index) => {
  expect(indexFrom([1, 3, 3, 8], value, start)).toBe(index);
});
