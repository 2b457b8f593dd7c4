/**
 * What a call costs where a quota counts a unit, such as tokens, and the call doesn't say how many it uses.
 *
 *   the first response     all that is used: 1,200 if 28,800 of 30,000 remain
 *   the count falls        moves towards the size of that fall
 *   a 429 with 900 left    at least 901, unless another quota is at 0. In a token bucket that is kept empty, nothing else
 *                          shows that calls cost more
 */
import type { Count, Observation } from './observation.js';

/** The cost is a running mean over about this many responses. */
const AVERAGED = 16;

export class UsualCost {
  usual: number;

  constructor({ unit, max, remaining }: Count) {
    this.usual = unit && max ? Math.max(1, max - remaining) : 1;
  }

  /** `total` is the cost of all the calls that have had a response. While those are few, each weighs more. */
  onResponse({ reading, kind, known, overtaken, isSameWindow, isToBlame }: Observation, total: number): void {
    if (!reading.unit) return;
    const { usual } = this;
    const fall = Math.max(0, known - reading.remaining);
    // Across a reset or a refill, only a fall that no other call can have caused is a measure.
    const isMeasure = kind !== 'rate-limited' && (isSameWindow || (fall > 0 && !overtaken));
    if (isToBlame) this.usual = Math.max(usual, reading.remaining + 1);
    else if (isMeasure) this.usual = Math.max(1, usual + (fall - usual) / Math.min(1 + total / usual, AVERAGED));
  }
}
