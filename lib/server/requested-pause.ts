/**
 * The `Retry-After` of one route, and whether it is meant for the whole route.
 *
 *   for the route  --two calls are served inside it--------------> for one call
 *   for one call   --the route is paused all the same, and probes--> for the route, after a pause or two
 *
 * Some servers put `Retry-After` on a 429 that is about one call alone. No call is ever sent to test that. The only
 * evidence is calls that were in flight already: if one gets `Retry-After: 5` and the next two get 200s, the route is
 * not closed.
 */
import { after } from '../budget/time.js';
import type { AttemptResult, Sent } from './attempt.js';

/** So many successes inside a `Retry-After` show that it was for one call. A single one may have overtaken that call. */
const PROOF = 2;
/** The count stops here, so that a route which does close is believed again after two pauses. */
const MOST_EVIDENCE = 2 * PROOF;

export class RequestedPause {
  until = 0;
  /** Whether `until` was set by a wait of our own that stands in for `Retry-After`. */
  isBackoff: boolean | undefined;
  /** When the server decided on the first 429 of this wait: halfway through that round trip. */
  #decidedAt = 0;
  /** How many calls were sent after that moment and before `until`, and were served. */
  #servedInside = 0;

  get isForRoute(): boolean {
    return this.#servedInside < PROOF;
  }

  onRateLimit({ sentAt }: Sent, { at, retryIn, isBackoff }: Omit<AttemptResult, 'kind'>): void {
    if (at >= this.until) this.#decidedAt = (sentAt + at) / 2;
    if (!retryIn || after(at, retryIn) <= this.until) return;
    this.until = after(at, retryIn);
    this.isBackoff = isBackoff;
  }

  onServed({ sentAt }: Sent): void {
    const isInside = sentAt > this.#decidedAt && sentAt < this.until;
    if (isInside) this.#servedInside = Math.min(this.#servedInside + 1, MOST_EVIDENCE);
  }

  /** The route was paused to the end of the wait, so the evidence against it counts for less. */
  onProbe({ sentAt }: Sent): void {
    if (sentAt >= this.until) this.#servedInside = Math.floor(this.#servedInside / 2);
  }
}
