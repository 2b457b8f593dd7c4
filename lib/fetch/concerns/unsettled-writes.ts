import type { Concern } from '../../request/concern.js';

/** Counts each lane's writes until they settle. A merged read or an offline write must not get ahead of them. */
export class UnsettledWrites {
  readonly #counts = new WeakMap<object, number>();

  has(lane: object): boolean {
    return !!this.#counts.get(lane);
  }

  join(lane: object): Concern {
    this.#add(lane, 1);
    return { onLeave: () => this.#add(lane, -1) };
  }

  #add(lane: object, change: number): void {
    this.#counts.set(lane, (this.#counts.get(lane) ?? 0) + change);
  }
}
