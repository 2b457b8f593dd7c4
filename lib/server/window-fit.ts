/**
 * How well one window length explains the 429s. If the server counts calls in such a window, then each 429 finds about
 * the same number in it, and no success finds more. The 429s of calls that were in flight together are one round.
 */

/** What each round leaves of the weight of the earlier ones. */
const DECAY = 0.6;

export class WindowFit {
  /** The count at the latest 429, and at the round before. */
  atRejection = 0;
  #atEarlierRejection = 0;
  /** The highest count at which a call was served between those two rounds, and since. */
  readonly served = { between: 0, since: 0 };
  #past = { off: 0, outOf: 0 };

  /** A `per` of 0 stands for a cap on calls in flight. */
  constructor(readonly per: number) {}

  /** The limit, if this is the window. */
  get max(): number {
    return Math.max(this.atRejection, this.served.since);
  }

  /** The share by which its counts disagree, given the `successes` between the last two rounds. */
  error(successes: number): number {
    if (!this.atRejection || !this.#atEarlierRejection) return Infinity;
    const { off, outOf } = this.#tally(successes);
    // A server doesn't count calls in transit, so a cap's counts vary more. Its sign is a 429 in each round trip or so.
    const slack = !this.per && successes <= 3 * this.max ? 2 : 1;
    return (off + this.max - this.atRejection) / (slack * outOf);
  }

  beginRound(successes: number): void {
    if (this.#atEarlierRejection) this.#past = this.#tally(successes);
    this.#atEarlierRejection = this.atRejection;
    Object.assign(this.served, { between: this.served.since, since: 0 });
  }

  /** Two rounds with few successes between them are bound to agree, so they weigh little. */
  #tally(successes: number): { off: number; outOf: number } {
    const most = Math.max(this.atRejection, this.#atEarlierRejection, this.served.between);
    const off = most - Math.min(this.atRejection, this.#atEarlierRejection);
    return { off: DECAY * this.#past.off + off, outOf: DECAY * this.#past.outOf + Math.min(most, successes + 1) };
  }
}
