/** A gate of the full entry. It also holds calls to a guessed limit, and counts the machine's sleep toward its waits. */
import { afterSleep } from '../../budget/time.js';
import type { Wait } from '../../limiter/budget.js';
import type { Attempt, AttemptResult } from '../attempt.js';
import type { Delay } from '../backoff.js';
import { Gate, type GateHistory } from '../gate.js';
import { RetryWait } from '../retry-wait.js';
import type { WindowGuess } from './guess.js';

export class LearningGate extends Gate {
  /** Each time that the machine was found to have slept, for the calls that wait by themselves. */
  readonly sleeps: { slept: number; foundAt: number }[] = [];

  constructor(
    route: string,
    history: GateHistory,
    readonly guess: WindowGuess,
  ) {
    super(route, history);
  }

  override wait(call: unknown, now: number, maxHold: number): Wait | undefined {
    const wait = super.wait(call, now, maxHold);
    if (this.isPaused || wait?.reason === 'server') return wait;
    const until = this.guess.dueAt;
    return until > (wait?.until ?? now) ? { reason: 'pace', until, route: this.route, budget: this } : wait;
  }

  override onSend(attempt: Attempt): void {
    super.onSend(attempt);
    // No other call follows one that tests the guess.
    if (this.guess.onSend(attempt)) this.passes = 0;
  }

  override onResult(attempt: Attempt, result: AttemptResult): void {
    super.onResult(attempt, result);
    this.guess.onResult(attempt, result);
  }

  /** A call may return as soon as the guess has room. That may be wrong, so only a try that uses up no retry does. */
  override retryWait(order: number, at: number, delay: Delay): RetryWait {
    const { least, usual, isFreeBackoff } = delay;
    const roomIn = this.guess.roomAt - at;
    const guessed = isFreeBackoff && roomIn > 0 ? Math.max(least, Math.min(usual, roomIn)) : usual;
    return new SleepAwareWait(this, order, at, { ...delay, usual: guessed });
  }

  countSleep(slept: number, now: number): void {
    const until = afterSleep(this.requested.until, slept, now);
    // The 429 moves back with its wait, so that the gate still knows that it came with one.
    if (until < this.requested.until) this.limitedAt -= slept;
    this.requested.until = until;
    this.sleeps.push({ slept, foundAt: now });
  }

  protected override get backedOffUntil(): number {
    return this.guess.probeAt(this.limitedAt, super.backedOffUntil);
  }
}

class SleepAwareWait extends RetryWait {
  readonly #gate: LearningGate;
  /** How many of the gate's `sleeps` have been counted. */
  #counted: number;

  constructor(gate: LearningGate, order: number, at: number, delay: Delay) {
    super(gate, order, at, delay);
    this.#gate = gate;
    this.#counted = gate.sleeps.length;
  }

  override wait(now: number, maxHold: number): Wait | undefined {
    const { sleeps } = this.#gate;
    for (const { slept, foundAt } of sleeps.slice(this.#counted)) {
      const shortenedBy = this.leastEnd - afterSleep(this.leastEnd, slept, foundAt);
      this.leastEnd -= shortenedBy;
      this.usualEnd -= shortenedBy;
    }
    this.#counted = sleeps.length;
    return super.wait(now, maxHold);
  }
}
