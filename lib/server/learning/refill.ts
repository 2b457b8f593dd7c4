/**
 * Tells a token bucket from a window, as both use the same headers. A window's reset counts down. A bucket's is when it
 * is full, so it grows with use: 2 used and a reset in 2 s, then 5 used and one in 5 s, is a slot back each second.
 *
 *   window  --the reset grows with use, and one rate explains every count--> bucket
 *   bucket  --no rate explains every count---------------------------------> window
 */
import type { Observation } from './observation.js';

/** How late a reset may read if it is a moment in whole seconds: it is rounded up, and the `Date` beside it down. */
export const MOMENT_ROUNDING = 2000;
/** After a 429, slots are taken to come back this much more slowly, until a later count rules that out. */
const SLOWDOWN = 1.25;

export class Refill {
  /** The reading with the least used. */
  #lightest: { used: number; resetIn: number } | undefined;
  #hasGrown = false;
  /** Bounds on the time in which one slot comes back. */
  #least = 0;
  #most = Infinity;

  /** The time in which one slot comes back, if it is a bucket. Rounding only makes it longer. */
  get gap(): number | undefined {
    return this.#hasGrown && this.#least <= this.#most ? this.#most : undefined;
  }

  onResponse({ reading, overtaken, isToBlame }: Omit<Observation, 'isSameWindow'>): void {
    const { max = 0, remaining, resetIn, resetForm } = reading;
    const used = max - remaining;
    if (!resetIn || used < 1) return;
    // A delay in whole seconds may be a second too long, and a finer one a few percent.
    const rounding = resetForm === 'rounded moment' ? MOMENT_ROUNDING : resetIn % 1000 ? 0.05 * resetIn + 10 : 1000;
    // The 429s of calls that were in flight together slow it once.
    if (isToBlame && !overtaken && this.gap) this.#most *= SLOWDOWN;
    // The count is rounded down, so almost one slot more may be back already.
    else this.#most = Math.min(this.#most, resetIn / Math.max(used - 1, 0.5));
    this.#least = Math.max(this.#least, (resetIn - rounding) / used);
    const first = this.#lightest ?? { used, resetIn };
    this.#lightest = used < first.used ? { used, resetIn } : first;
    // By a whole second, or to double, so that rounding or a slow response doesn't pass for growth.
    this.#hasGrown ||= used > first.used && resetIn >= first.resetIn + Math.min(1000, first.resetIn);
  }
}
