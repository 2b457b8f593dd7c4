/**
 * The routes under one path prefix that have had no response yet. They are taken to share their neighbours' quotas and
 * gate: if `/users/ada` must wait, so must `/users/zoe`. That may be wrong, so where it would keep them waiting for
 * long, one call goes all the same, as a probe.
 *
 *   ready    --a call goes although the neighbours have no room--> probing   the others await its response
 *   probing  --it is served, or fails----------------------------> ready
 *   probing  --it gets a 429-------------------------------------> resting   for 10 s, and twice as long each time
 */
import { type Budget, isTooLong, longestWait, type Wait } from '../limiter/budget.js';
import {
  type Attempt,
  type AttemptResult,
  MOST_PROBE_GAP,
  type Outgoing,
  PROBE_TIMEOUT,
  RECHECK_GAP,
  type ServerPart,
} from './attempt.js';

/** A wrong guess then costs a call 10 s, and a right one costs the server few 429s. */
const FIRST_REST = 10_000;

/** A wait that ends before a probe would be answered isn't worth one. */
const isWorthProbing = (wait: Wait | undefined, now: number): boolean =>
  !!wait && (wait.reason === 'server' || wait.until > now + PROBE_TIMEOUT);

export class NewRoutes implements ServerPart {
  /** What the neighbours wait for. */
  presumed: readonly Budget[] = [];
  /** The probe that is in flight. */
  #probe: Attempt | undefined;
  #limitedAt = -Infinity;
  #rest = 0;

  wait(call: Outgoing, now: number, maxHold: number): Wait | undefined {
    const wait = longestWait(this.presumed, call, now, maxHold);
    if (!wait || !isWorthProbing(wait, now)) return wait && { ...wait, budget: this };
    const readyAt = this.#limitedAt + (isTooLong(wait, now, maxHold) ? RECHECK_GAP : this.#rest);
    if (readyAt > now) return { ...wait, recheckAt: Math.min(wait.until, readyAt), budget: this };
    const responseDue = this.#probe ? this.#probe.sentAt + PROBE_TIMEOUT : 0;
    return responseDue > now ? { reason: 'pace', until: responseDue, budget: this } : undefined;
  }

  /** It must hear of an attempt before the presumed parts do. */
  onSend(attempt: Attempt): void {
    const { sentAt } = attempt;
    if (isWorthProbing(longestWait(this.presumed, attempt, sentAt, Infinity), sentAt)) this.#probe = attempt;
  }

  onResult(attempt: Attempt, { kind, at }: AttemptResult): void {
    if (attempt !== this.#probe) return;
    this.#probe = undefined;
    if (kind !== 'rate-limited') return;
    this.#limitedAt = at;
    this.#rest = Math.min(2 * this.#rest || FIRST_REST, MOST_PROBE_GAP);
  }
}
