import { expect, test } from 'vitest';
import { Reset } from './reset.js';

/** After responses that each took from 0 to 100 ms. Each is `[its count, what else differs]`. */
function after(...responses) {
  const reset = new Reset();
  for (const [count, more] of responses) {
    const reading = { max: 10, remaining: 0, resetIn: 5000, basis: 'told', ...count };
    const observation = { reading, kind: 'served', sentAt: 0, at: 100, cost: 1, overtaken: 0, ...more };
    reset.judge(reading, observation.kind, { remaining: 0 });
    reset.tally(observation);
    reset.onResponse(observation, undefined);
  }
  return reset;
}

const rateLimited = { kind: 'rate-limited' };
const full = [{ remaining: 9 }, { isSameWindow: true }];

test.each([
  ['a delay in whole seconds', [[]], 5100],
  ['a finer delay, less half the round trip', [[{ resetIn: 1250 }]], 1300],
  ['a finer moment', [[{ resetIn: 1250, resetForm: 'moment' }]], 1350],
  ['Retry-After with nothing left', [[{}, { retryIn: 2000 }]], 2100],
  ['a backoff of our own with nothing left', [[{}, { retryIn: 2000, isBackoff: true }]], 5100],
  ['Retry-After with some left', [[{ remaining: 3 }, { retryIn: 2000 }]], 5100],
  ['an earlier one that was overtaken', [[], [{ resetIn: 1000 }, { overtaken: 1, isSameWindow: true }]], 5100],
])('the reset after %s', (_, responses, at) => {
  expect(after(...responses).at).toBe(at);
});

test.each([
  ['a standard spelling', [[]], true],
  ['another spelling', [[{ basis: 'likely' }]], false],
  ['another spelling, with a count that moves', [[{ basis: 'likely', remaining: 1 }]], true],
  ['a guessed unit, whatever follows', [[{ basis: 'guessed' }], [{}, rateLimited]], false],
  ['two full counts', [full, full], true],
  ['three full counts', [full, full, full], false],
  ['a response that may be cached', [[{}, { hints: { mayBeStale: true } }]], false],
  ['a time past maxHold', [[{ resetIn: 61_000 }]], false],
  ['a time past maxHold on a 429', [[{ resetIn: 61_000 }, rateLimited]], true],
])('whether it is trusted after %s', (_, responses, isTrusted) => {
  expect(after(...responses).isTrusted(100, 60_000)).toBe(isTrusted);
});
