/**
 * How well one window length explains the 429s. If the server allows 10 calls a second, then each 429 finds about 10 in
 * the second before it, and no success finds more. Counted over 3 s, the same 429s might find 10, 30 and 17.
 *
 * The 429s of calls that were in flight together are one round. It takes two rounds to have a fit.
 */

/** What each round leaves of the weight of the earlier ones. */
const DECAY = 0.6;
/**
 * A cap on calls in flight shows itself in every round trip or so. With a cap of 5, that is at most 15 successes between
 * two rounds. Where 100 are served between them, the limit is more likely a window.
 */
const CAP_ROUND_TRIPS = 3;
/** Such a cap's counts may disagree twice as much as a window's: we count calls in transit, and the server doesn't. */
const CAP_TOLERANCE = 2;

export class WindowFit {
  /** The count at the latest 429, and at the round before. */
  atRateLimit = 0;
  #atEarlierRateLimit = 0;
  /** The highest count at which a call was served between those two rounds, and since. */
  readonly served = { between: 0, since: 0 };
  /** The earlier rounds' counts disagreed by `off` calls out of `outOf`. */
  #past = { off: 0, outOf: 0 };

  /** A `per` of 0 stands for a cap on calls in flight. */
  constructor(readonly per: number) {}

  /** The limit, if this is the window. */
  get max(): number {
    return Math.max(this.atRateLimit, this.served.since);
  }

  /** The share by which its counts disagree, given the `successes` between the last two rounds. */
  error(successes: number): number {
    if (!this.atRateLimit || !this.#atEarlierRateLimit) return Infinity;
    const { off, outOf } = this.#tally(successes);
    const looksLikeCap = !this.per && successes <= CAP_ROUND_TRIPS * this.max;
    // A success at a higher count than the latest 429's speaks against this window too.
    const servedOver = this.max - this.atRateLimit;
    return (off + servedOver) / ((looksLikeCap ? CAP_TOLERANCE : 1) * outOf);
  }

  beginRound(successes: number): void {
    if (this.#atEarlierRateLimit) this.#past = this.#tally(successes);
    this.#atEarlierRateLimit = this.atRateLimit;
    Object.assign(this.served, { between: this.served.since, since: 0 });
  }

  /** Two rounds with few successes between them are bound to agree, so they weigh little. */
  #tally(successes: number): { off: number; outOf: number } {
    const most = Math.max(this.atRateLimit, this.#atEarlierRateLimit, this.served.between);
    const off = most - Math.min(this.atRateLimit, this.#atEarlierRateLimit);
    return { off: DECAY * this.#past.off + off, outOf: DECAY * this.#past.outOf + Math.min(most, successes + 1) };
  }
}
