import { expect, test } from 'vitest';
import { Remaining } from './remaining.js';

/** A quota of 10 that had `known` left and resets at 1000 ms, after a count that comes at 1100 ms. */
function after(known, count, { gap, ...more }) {
  const remaining = Object.assign(new Remaining(10, { gap }, { usual: 1 }), { level: known, heardAt: 100 });
  const reading = { max: 10, remaining: count };
  remaining.onResponse({ reading, at: 1100, sentAt: 1000, cost: 1, overtaken: 0, known, ...more }, 1000);
  return remaining;
}

test.each([
  ['a lower count in the same window', 5, 3, { isSameWindow: true, overtaken: 2 }, 3, 0],
  ['a new count that 2 overtook', 0, 9, { overtaken: 2 }, 7, 0],
  ['a new count that more overtook than remain', 0, 2, { overtaken: 5 }, 1, 0],
  ['a reset that brought all back', 0, 9, {}, 9, 10],
  ['a reset that brought some back', 0, 4, {}, 4, 0],
  ['a full count from before the reset', 0, 9, { sentAt: 999 }, 9, 0],
  ["a bucket's count, half a second on", 5, 3, { gap: 500 }, 4.5, 0],
])('what remains after %s', (_, known, count, more, level, renewal) => {
  const remaining = after(known, count, more);
  expect([remaining.at(1600), remaining.renewal]).toEqual([level, renewal]);
});
