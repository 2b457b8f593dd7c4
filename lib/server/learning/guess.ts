/**
 * Guesses a limit that no header announces, such as 10 calls in 2 s. Of the usual window lengths, it takes the one that
 * best explains the 429s. Now and then a test call is sent over the limit, in case that is wrong or has been raised.
 *
 *   none     --two rounds of 429s agree on a window--> pacing    calls over the limit wait
 *   pacing   --a test gets a 429---------------------> pacing    the next comes twice as late
 *   pacing   --a test is served----------------------> refuted   no call waits
 *   refuted  --a 429---------------------------------> pacing    or none, if the counts now disagree
 *
 * The 429s of calls that were in flight together are one round.
 */
import { indexFrom } from '../../budget/sorted.js';
import { TIME_SLACK } from '../../budget/window.js';
import type { LearntLimit } from '../../limiter/reports.js';
import { type Attempt, type AttemptResult, LEAST_PROBE_GAP, MOST_PROBE_GAP, PROBE_TIMEOUT } from '../attempt.js';
import { WindowFit } from './window-fit.js';

/** People choose round windows. 0 stands for a cap on calls in flight. */
const SECONDS = [0, 0.1, 0.25, 0.5, 1, 2, 3, 4, 5, 8, 10, 12, 15, 20, 30, 60, 120, 300];
const LONGEST_WINDOW = 300_000;
/** A window whose counts disagree by more than this share is no guess. */
const MOST_ERROR = 0.2;
/** A longer window must be this much better than a shorter one. */
const TIE = 0.03;
/** What a test does to the gap before the next. A success undoes little, as a bucket has a spare token or two. */
const GAP_FACTORS = { 'rate-limited': 2, served: 0.85 };

/** Moments in order. Those before the longest window are dropped. */
class Times {
  readonly times: number[] = [];

  add(time: number): void {
    const { times } = this;
    times.splice(this.#indexAfter(time), 0, time);
    // Half at a time, so that the cost for each stays constant.
    const half = times.length >> 1;
    if ((times[half] as number) < time - LONGEST_WINDOW) times.splice(0, half);
  }

  remove(time: number): void {
    const index = this.#indexAfter(time) - 1;
    if (this.times[index] === time) this.times.splice(index, 1);
  }

  /** How many are after `from`, up to `to`. */
  count(from: number, to: number): number {
    return this.#indexAfter(to) - this.#indexAfter(from);
  }

  #indexAfter(time: number): number {
    return indexFrom(this.times, time + TIME_SLACK);
  }
}

export class WindowGuess {
  /** The sending times of the attempts that the server may have counted (all but 429s), and of those that it served. */
  readonly #sent = new Times();
  readonly #served = new Times();
  /** For each attempt in flight: how many others were when it left. */
  readonly #flights = new Map<Attempt, number>();
  readonly #fits = SECONDS.map((seconds) => new WindowFit(1000 * seconds));
  #best: WindowFit | undefined;
  /** When the first calls of the last two rounds of 429s were sent, and when the last one's 429 came. */
  #rounds: [earlier: number, latest: number] = [0, 0];
  #limitedAt = -Infinity;
  /** How much the time to reach the server may vary. */
  #margin = 0;
  /** The time from a 429 to the next test. */
  #testGap = LEAST_PROBE_GAP / 2;
  /** The test that is in flight. */
  #test: Attempt | undefined;
  #isRefuted = false;

  /** `served` are the sending times of the calls that were served before the first 429. */
  constructor(served: number[]) {
    for (const time of served) for (const times of [this.#sent, this.#served]) times.add(time);
  }

  get roomAt(): number {
    if (!this.#best || this.#isRefuted) return 0;
    const { max, per } = this.#best;
    if (!per) return this.#flights.size < max ? 0 : Infinity;
    return (this.#sent.times.at(-max) ?? -Infinity) + per + this.#margin;
  }

  /**
   * When the next test may go. It must not overtake the last call, and awaits the response to the last test. A cap on
   * calls in flight slows little, so it is tested only when responses stall, or after a minute.
   */
  get testAt(): number {
    const lastSent = this.#sent.times.at(-1) ?? 0;
    if (!this.#best?.per) return Math.min(lastSent + PROBE_TIMEOUT, this.#limitedAt + MOST_PROBE_GAP);
    return Math.max(this.#limitedAt + this.#testGap, lastSent + (this.#test ? PROBE_TIMEOUT : this.#margin));
  }

  get dueAt(): number {
    return Math.min(this.roomAt, this.testAt);
  }

  /** A guess that foresaw the 429 knows better: the probe goes when it has room, or is due to be tested. */
  probeAt(limitedAt: number, backedOff: number): number {
    const { roomAt, testAt } = this;
    if (roomAt <= limitedAt) return backedOff;
    return Math.max(limitedAt + LEAST_PROBE_GAP / 2, Math.min(roomAt, Math.max(backedOff, testAt)));
  }

  /** The guess, if it is a window. */
  describe(now: number): Omit<LearntLimit, 'route'> | undefined {
    if (!this.#best?.per) return undefined;
    const { max, per } = this.#best;
    return { max, per, remaining: Math.max(0, max - this.#sent.count(now - per, now)) };
  }

  onSend(attempt: Attempt): boolean {
    if (this.roomAt > attempt.sentAt) this.#test = attempt;
    this.#flights.set(attempt, this.#flights.size);
    this.#sent.add(attempt.sentAt);
    return this.#test === attempt;
  }

  onResult(attempt: Attempt, { kind, at }: AttemptResult): void {
    const othersInFlight = this.#flights.get(attempt) ?? 0;
    const isTest = this.#test === attempt;
    if (isTest) this.#test = undefined;
    this.#flights.delete(attempt);
    if (kind === 'failed') return;
    const isAfterLastRound = attempt.sentAt >= this.#limitedAt;
    if (kind === 'rate-limited' && isAfterLastRound) {
      for (const fit of this.#fits) fit.beginRound(this.#served.count(...this.#rounds));
      this.#rounds = [this.#rounds[1], attempt.sentAt];
      this.#limitedAt = at;
    }
    if (kind === 'served') this.#onServed(attempt, othersInFlight);
    else this.#onRateLimit(attempt, othersInFlight, at);
    if (isTest && isAfterLastRound)
      this.#testGap = Math.min(Math.max(GAP_FACTORS[kind] * this.#testGap, LEAST_PROBE_GAP), MOST_PROBE_GAP);
    this.#choose();
    this.#isRefuted = kind === 'served' && (this.#isRefuted || (isTest && isAfterLastRound));
  }

  /** We don't know just when calls reached the server, so a success gets the lowest count that it can have met. */
  #onServed({ sentAt }: Attempt, othersInFlight: number): void {
    this.#served.add(sentAt);
    const inFlight = Math.min(othersInFlight, this.#flights.size) + 1;
    const when = sentAt < this.#rounds[1] ? 'between' : 'since';
    for (const fit of this.#fits) {
      const count = fit.per ? this.#served.count(sentAt - fit.per + this.#margin, sentAt) : inFlight;
      fit.served[when] = Math.max(fit.served[when], count);
    }
  }

  /** A 429 gets the highest, so that timing alone never rules out the true window. It used up no slot itself. */
  #onRateLimit({ sentAt }: Attempt, othersInFlight: number, now: number): void {
    this.#sent.remove(sentAt);
    this.#margin = (now - sentAt) / 2;
    const inFlight = othersInFlight + Number(this.#flights.size > othersInFlight);
    for (const fit of this.#fits) {
      fit.atRateLimit = fit.per ? this.#sent.count(sentAt - fit.per - this.#margin, sentAt + this.#margin) : inFlight;
    }
  }

  /** Takes the window with the least error, and the shorter of two that are about as good. */
  #choose(): void {
    const served = this.#served.count(...this.#rounds);
    let least = MOST_ERROR + TIE;
    this.#best = undefined;
    for (const fit of this.#fits) {
      const error = fit.error(served);
      if (error < least - TIE) [this.#best, least] = [fit, error];
    }
  }
}
