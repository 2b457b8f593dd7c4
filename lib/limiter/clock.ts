/** A longer delay overflows `setTimeout`, which then fires at once. */
const LONGEST_DELAY = 2 ** 31 - 1;

/** Reads `performance.now()`, looked up each time so that fake timers work. */
export class Clock {
  #latest = 0;
  #shift = 0;

  now(): number {
    const reading = performance.now();
    // Installing fake timers sets the clock back, which must not lengthen the waits of an instance made earlier.
    if (reading + this.#shift < this.#latest) this.#shift = Math.ceil(this.#latest - reading);
    this.#latest = reading + this.#shift;
    return this.#latest;
  }
}

/** `time + span`, rounded up so that subtracting `time` again never gives less than `span`. */
export function after(time: number, span: number): number {
  const sum = time + span;
  return sum - time < span ? sum + sum * Number.EPSILON : sum;
}

/** One timer. It may ring early or late, so its owner reads the clock again. */
export class Alarm {
  #timer: ReturnType<typeof setTimeout> | undefined;
  #at = Infinity;

  constructor(private readonly ring: () => void) {}

  /** Moves the alarm to `at`; `Infinity` turns it off. */
  set(at: number, now: number): void {
    if (at === this.#at) return;
    clearTimeout(this.#timer);
    this.#at = at;
    if (at === Infinity) return;
    this.#timer = setTimeout(
      () => {
        this.#at = Infinity;
        this.ring();
      },
      Math.min(Math.max(Math.ceil(at - now), 1), LONGEST_DELAY),
    );
  }
}
