/**
 * How much of a quota remains, before the calls in flight.
 *
 *   a lower count in the same window   is taken as it is
 *   any other count                    less what overtook it: of "9 remain", 7 are sure if 2 responses came meanwhile
 *   a call with no response            is taken off, as the server may have counted it
 *   time passes                        a token bucket fills, and a window stays as it is
 */
import type { Observation } from './observation.js';
import type { Refill } from './refill.js';
import type { UsualCost } from './usual-cost.js';

export class Remaining {
  /** What remained at `heardAt`, the time of the latest count. */
  level = 0;
  heardAt = 0;
  /** What the next reset should bring back: the whole limit if the last one did. A sliding window frees only some. */
  renewal = 0;
  readonly #max: number | undefined;
  readonly #refill: Pick<Refill, 'gap'>;
  readonly #cost: Pick<UsualCost, 'usual'>;

  constructor(max: number | undefined, refill: Pick<Refill, 'gap'>, cost: Pick<UsualCost, 'usual'>) {
    this.#max = max;
    this.#refill = refill;
    this.#cost = cost;
  }

  at(now: number): number {
    const { gap } = this.#refill;
    return gap ? Math.min(this.level + (now - this.heardAt) / gap, this.#max ?? 0) : this.level;
  }

  /** `resetAt` is the reset that was known before this response. */
  onResponse({ reading, kind, at, sentAt, cost, overtaken, known, isSameWindow }: Observation, resetAt: number): void {
    const { remaining, max = Infinity } = reading;
    // Only the first call after a spent window shows what a reset brings back: all, if 9 of 10 remain after it.
    const hadRunOut = this.heardAt > 0 && known < cost;
    if (hadRunOut && sentAt >= resetAt && !overtaken) this.renewal = remaining + cost >= max ? max : 0;

    // The count gives a range. It is exact if it has fallen within a window, and otherwise may miss the calls that overtook it.
    const least = isSameWindow && remaining <= known ? remaining : this.#lessByGuess(remaining, overtaken);
    // A bucket's count is rounded down, so a 3 is 3.5 on average.
    const most = this.#refill.gap && kind !== 'rate-limited' ? remaining + 0.5 : remaining;
    // Within that range our own sum stands: if 8 remained before this call, and the range is 6 to 9, then 7 remain.
    this.level = Math.min(Math.max(known - cost, least), most);
    this.heardAt = at;
  }

  onFailure(cost: number): void {
    this.level = this.#lessByGuess(this.level, cost);
  }

  /** Leaves room for one call, as only the server's own count may pause a route until the reset. */
  #lessByGuess(level: number, guess: number): number {
    return Math.max(Math.min(level, this.#cost.usual), level - guess);
  }
}
