/**
 * Tells when PUTs to one URL come faster than the server answers, as a dragged slider's do. If each then awaited a
 * response, they would fall ever further behind.
 *
 *   in turn  --ten in a row come while only the order holds up the rest--> stream    they may overlap
 *   stream   --one comes that finds none held up so----------------------> in turn
 *   either   --a 429-----------------------------------------------------> in turn   until the URL has no writes left
 */

/** Fewer may be a few quick clicks, which can afford to wait. */
const STREAM_LENGTH = 10;

export class WriteStream {
  #length = 0;
  #lastAt = -Infinity;
  #hasYielded = true;
  #wasLimited = false;

  get isOn(): boolean {
    return this.#length >= STREAM_LENGTH && !this.#wasLimited;
  }

  /**
   * Notes a new write, and says whether it came by itself. Writes that a loop makes at once are a batch, with no pace
   * to keep up with.
   */
  add(now: number, earlier: 'backed up' | 'flowing'): boolean {
    const cameAlone = this.#hasYielded && now > this.#lastAt;
    if (this.#hasYielded) Promise.resolve().then(() => (this.#hasYielded = true));
    this.#hasYielded = false;
    this.#lastAt = now;
    if (earlier === 'flowing') this.#length = 0;
    else if (cameAlone) this.#length++;
    return cameAlone;
  }

  /** The server can't take this pace, and a rate-limited write that a later one passes could not be retried. */
  onRateLimit(): void {
    this.#wasLimited = true;
  }
}
