/**
 * When a quota resets, and whether calls may be made to wait for that.
 *
 *   unproven  --a standard spelling, a 429, or a count that moves--> clear     calls wait for it
 *   any       --a time whose unit had to be guessed----------------> guessed   for good: calls never wait for it
 *
 * `guessed` lasts because a countdown in milliseconds passes for one in seconds as it nears its end.
 *
 * Even a clear reset is not trusted while the count stays full, as each URL then has a count of its own. And until a
 * 429 bears it out, neither is one that may come from a cache, or is so far off that calls would be rejected.
 */
import type { Count, Observation } from './observation.js';

/** So many full counts, such as 99 of 100, show that they are not one count. One or two may come from a window's end. */
const FULL_COUNTS_PROOF = 3;

export class Reset {
  at = 0;
  /** Whether the latest count may have come from a cache. */
  mayBeStale = false;
  #state: 'unproven' | 'clear' | 'guessed' = 'unproven';
  /** Rises by 1 with each full count before the reset, and falls by half as much with each other count. */
  #fullCounts = 0;
  /** A 429 has come while nothing remained. */
  #isEnforced = false;
  /** How far the server's clock is ahead. `Date` is rounded down, so the most that it has shown is the nearest. */
  #clockLead = -Infinity;

  get isGuessed(): boolean {
    return this.#state === 'guessed';
  }

  /** `heardAt` is the time of the latest count. */
  isTrusted(heardAt: number, maxHold: number): boolean {
    const span = this.at - heardAt;
    const isClear = this.#state === 'clear' && this.#fullCounts < FULL_COUNTS_PROOF;
    return isClear && span > 0 && (this.#isEnforced || (!this.mayBeStale && span <= maxHold));
  }

  /** Moves between the states above. A count that never moves may be a constant that nothing enforces. */
  judge({ basis, remaining }: Count, kind: Observation['kind'], previous: Count): void {
    if (basis === 'guessed' || this.isGuessed) this.#state = 'guessed';
    else if (basis === 'told' || kind === 'rate-limited' || remaining !== previous.remaining) this.#state = 'clear';
  }

  /** Keeps score of the full counts. With a limit of 1 every count is 0, which shows nothing. */
  tally({ reading: { remaining, max }, isSameWindow }: Observation): void {
    const isFull = isSameWindow && remaining > 0 && remaining + 1 === max;
    this.#fullCounts = Math.min(Math.max(this.#fullCounts + (isFull ? 1 : -0.5), 0), 2 * FULL_COUNTS_PROOF);
  }

  /** `refillGap` is set for a token bucket, whose reset is when it is full, and not when a call may go. */
  onResponse(observation: Observation, refillGap: number | undefined): void {
    const { reading, kind, at, hints, isBackoff, cost, overtaken, isSameWindow } = observation;
    const retryAfter = isBackoff ? undefined : observation.retryIn;
    const isSpent = reading.remaining < cost;
    const timeLeft = this.#timeLeft(observation);
    // `Retry-After` outranks the reset of the window that ran out.
    const end = at + (isSpent && !refillGap && retryAfter ? retryAfter : timeLeft);
    // A response that was overtaken may be from the window before, so it can't bring the reset forward.
    this.at = overtaken && isSameWindow && !retryAfter ? Math.max(end, this.at) : end;
    // Nor does such a success undo what a 429 has shown.
    this.#isEnforced = isSpent && (kind === 'rate-limited' || (this.#isEnforced && overtaken > 0));
    this.mayBeStale = !!hints?.mayBeStale;
  }

  /** The time to the reset, less what has passed since the server wrote it. */
  #timeLeft({ reading, at, sentAt, hints }: Observation): number {
    const { resetIn = reading.per ?? 0, resetForm } = reading;
    this.#clockLead = Math.max(this.#clockLead, (hints?.date ?? -Infinity) - at);
    // A moment in whole seconds was read against `Date`, which is up to 999 ms behind the server's clock.
    if (resetForm === 'rounded moment' && hints?.date)
      return resetIn - Math.min(at + this.#clockLead - hints.date, 999);
    // Any other moment was read against the clock on arrival, so its trip is taken off already.
    if (resetForm) return resetIn;
    // A delay such as `1.25s` is half a round trip old. One in whole seconds is too coarse to correct.
    return resetIn % 1000 ? resetIn - (at - sentAt) / 2 : resetIn;
  }
}
