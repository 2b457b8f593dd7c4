/** A longer delay overflows `setTimeout`, which then fires at once. */
const LONGEST_DELAY = 2 ** 31 - 1;
/** The two clocks drift apart by less than this between two looks, unless one of them stops or is set. */
const JUMP = 1000;

/** How far `Date.now()` and `performance.now()` can disagree about one gap, through their rounding alone. */
export const CLOCK_STEP = 2;

/** Such as `at`, `until`, `queuedAt` and `heldUntil`. */
const TIME_FIELD = /^(at|until)$|(At|Until)$/;

/** Reads `performance.now()`, looked up each time so that fake timers work. */
export class Clock {
  #latest = 0;
  #shift = 0;
  #wallLead = Infinity;
  #slept = 0;

  now(): number {
    const reading = performance.now();
    // Installing fake timers sets the clock back, which must not lengthen the waits of an instance made earlier.
    if (reading + this.#shift < this.#latest) this.#shift = Math.ceil(this.#latest - reading);
    this.#latest = reading + this.#shift;
    return this.#latest;
  }

  /** Plain data for users, with its times on `performance.now()` again. */
  report<Data>(data: Data): Data {
    const shift = this.#shift;
    const unshift = (name: string, value: unknown): unknown =>
      TIME_FIELD.test(name) && typeof value === 'number' ? value - shift : value;
    return shift ? JSON.parse(JSON.stringify(data, unshift)) : data;
  }

  /** The sum of the wall clock's forward jumps. On macOS and Linux, `performance.now()` stands still during sleep. */
  slept(now: number): number {
    const lead = Date.now() - now;
    if (lead - this.#wallLead > JUMP) this.#slept += lead - this.#wallLead;
    this.#wallLead = lead;
    return this.#slept;
  }
}

export const delayUntil = (at: number, now: number): number =>
  Math.min(Math.max(Math.ceil(at - now), 1), LONGEST_DELAY);

/** One timer. It may ring early or late, so its owner reads the clock again. */
export class Alarm {
  #timer: ReturnType<typeof setTimeout> | undefined;
  #at = Infinity;
  /** The `setTimeout` that the timer was set with. When a test swaps it, the timer is lost. */
  #setter: unknown;

  constructor(private readonly owner: { pump(): void }) {}

  /** Whether it should have rung by now, or never will. */
  isOverdue(now: number): boolean {
    return !(now < this.#at) || this.#setter !== setTimeout;
  }

  /** Moves the alarm to `at`; `Infinity` turns it off. */
  set(at: number, now: number): void {
    if (at === this.#at && this.#setter === setTimeout) return;
    clearTimeout(this.#timer);
    this.#at = at;
    this.#setter = setTimeout;
    if (at === Infinity) return;
    this.#timer = setTimeout(
      () => {
        this.#at = Number.NaN;
        this.owner.pump();
      },
      delayUntil(at, now),
    );
  }
}
