import { expect, test } from 'vitest';
import { UsualCost } from './usual-cost.js';

const tokens = (remaining) => ({ unit: 'tokens', max: 1000, remaining });

test.each([
  ['a fall of 300', 600, { isSameWindow: true }, 200],
  ['a fall of 300 across a reset', 600, {}, 200],
  ['a fall across a reset that another call may have caused', 600, { overtaken: 100 }, 100],
  ['a rise across a reset', 950, {}, 100],
  ['a 429 with 400 left', 400, { kind: 'rate-limited', isToBlame: true }, 401],
  ['a 429 that another quota caused', 400, { kind: 'rate-limited', isSameWindow: true }, 100],
  ['a 429 with 20 left', 20, { kind: 'rate-limited', isToBlame: true }, 100],
])('a first cost of 100, after %s', (_, remaining, more, usual) => {
  const cost = new UsualCost(tokens(900));
  cost.onResponse({ reading: tokens(remaining), known: 900, ...more }, 100);
  expect(cost.usual).toBe(usual);
});
