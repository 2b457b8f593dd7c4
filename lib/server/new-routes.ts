/**
 * The routes under one path prefix that have had no answer yet. They are taken to share their neighbours' quotas and
 * gate. That is a guess, so where it would hold them for long, one call goes first to find out.
 *
 *   ready    --a call goes although they have no room--> out       the others await its answer
 *   out      --it is served----------------------------> ready
 *   out      --it is rejected--------------------------> resting   for 10 s, and twice as long each time
 */
import { type Budget, isTooLong, longestWait, type Wait } from '../limiter/budget.js';
import { type Attempt, type Ending, MOST_GAP, type Outgoing, PATIENCE, type Part, RECENT } from './attempt.js';

const isLong = (wait: Wait | undefined, now: number): boolean =>
  !!wait && (wait.reason === 'server' || wait.until > now + PATIENCE);

export class NewRoutes implements Part {
  /** What the neighbours draw on. */
  presumed: readonly Budget[] = [];
  /** The latest attempt that went to find out. */
  scout: Attempt | undefined;
  #answerDue = 0;
  #rejectedAt = -Infinity;
  #rest = RECENT / 2;

  wait(call: Outgoing, now: number, maxHold: number): Wait | undefined {
    const wait = longestWait(this.presumed, call, now, maxHold);
    if (!wait || !isLong(wait, now)) return wait && { ...wait, budget: this };
    const readyAt = this.#rejectedAt + (isTooLong(wait, now, maxHold) ? RECENT : this.#rest);
    if (readyAt > now) return { ...wait, recheckAt: Math.min(wait.until, readyAt), budget: this };
    return this.#answerDue > now ? { reason: 'pace', until: this.#answerDue, budget: this } : undefined;
  }

  /** It must hear of an attempt before the presumed parts do. */
  depart(attempt: Attempt): void {
    if (!isLong(longestWait(this.presumed, attempt, attempt.sentAt, Infinity), attempt.sentAt)) return;
    this.scout = attempt;
    this.#answerDue = attempt.sentAt + PATIENCE;
  }

  land(attempt: Attempt, { kind, at }: Ending): void {
    if (attempt !== this.scout) return;
    this.#answerDue = 0;
    if (kind !== 'rejected') return;
    this.#rejectedAt = at;
    this.#rest = Math.min(2 * this.#rest, MOST_GAP);
  }
}
