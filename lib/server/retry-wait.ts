/**
 * One call's wait after a 429. Other calls may go meanwhile.
 *
 *   usual wait  --its route serves a later call, or is given up--> least wait
 */
import { after } from '../budget/time.js';
import type { Wait } from '../limiter/budget.js';
import type { Delay } from './backoff.js';

/** What a wait needs of the gate at which its call got the 429. */
interface WaitGate {
  readonly route: string;
  readonly servedOrder: number;
  isGivenUp(now: number, maxHold: number): boolean;
}

export class RetryWait {
  readonly #gate: WaitGate;
  /** The `order` of the attempt that got the 429. */
  readonly order: number;
  readonly #isBackoff: boolean | undefined;
  protected leastEnd: number;
  protected usualEnd: number;

  constructor(gate: WaitGate, order: number, at: number, { least, usual, isBackoff }: Delay) {
    this.#isBackoff = isBackoff;
    this.#gate = gate;
    this.order = order;
    this.leastEnd = after(at, least);
    this.usualEnd = after(at, usual);
  }

  wait(now: number, maxHold: number): Wait | undefined {
    const gate = this.#gate;
    // A call to a route that is given up comes back to the queue to be rejected.
    const isCutShort = gate.servedOrder > this.order || gate.isGivenUp(now, maxHold);
    const until = isCutShort ? this.leastEnd : this.usualEnd;
    if (until <= now) return undefined;
    const mayShorten = until > this.leastEnd;
    const isBackoff = mayShorten || this.#isBackoff;
    return { reason: 'server', until, route: gate.route, isBackoff, endedBy: mayShorten && gate };
  }
}
