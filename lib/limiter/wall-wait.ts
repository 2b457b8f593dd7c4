import { type GapRules, type Gaps, type GapWait, nextGap, reasonOf } from '../budget/gaps.js';
import { CLOCK_STEP } from './clock.js';

/**
 * A gap that is over by `performance.now()` must be whole by `Date.now()` too, which rounds differently. `wallStart` is
 * the last start by that clock. More than a step's difference means that the clock was set.
 */
export function wallWait(state: Gaps, rules: GapRules, wallStart: number, now: number): GapWait | undefined {
  const gap = nextGap(state, rules);
  if (gap === 0 || now >= (state.lastStart ?? -Infinity) + gap + CLOCK_STEP) return undefined;
  const short = gap - (Date.now() - wallStart);
  return short > 0 && short <= CLOCK_STEP ? { reason: reasonOf(state), until: now + short } : undefined;
}
