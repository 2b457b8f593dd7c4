const SAMPLES = 16;

/**
 * The steady part of sorted round trips: the shortest one, less a margin for how much they vary. It is time in which no
 * call can arrive, or else it would vary.
 */
export function steadyPartOf(sorted: number[]): number {
  return sorted.length < 2 ? 0 : Math.max(0, 2 * (sorted[0] as number) - (sorted[sorted.length >> 1] as number));
}

export class RoundTrips {
  readonly #recent: number[] = [];
  readonly #sorted: number[] = [];

  /** Takes in a round trip, and returns the steady part of the recent ones. */
  steadyPart(roundTrip: number): number {
    const sorted = this.#sorted;
    this.#recent.push(roundTrip);
    if (this.#recent.length > SAMPLES) sorted.splice(sorted.indexOf(this.#recent.shift() as number), 1);
    sorted.splice(sorted.findLastIndex((each) => each <= roundTrip) + 1, 0, roundTrip);
    return steadyPartOf(sorted);
  }
}
