import type { Call, CallLane } from '../limiter/call.js';
import type { TurnHost } from '../limiter/turns.js';
import type { Attempt, AttemptResult, Outgoing } from '../server/attempt.js';
import type { RetryWait } from '../server/retry-wait.js';
import type { RateLimit, RetryState, Server } from '../server/server.js';

/** A lane of either entry. */
export interface RequestLane extends CallLane, TurnHost {
  readonly server: Server;
  readonly options: { timeout?: number | undefined };
  now(): number;
  /** Notes that a call's request has reached the server. */
  markAnswered(call: Call): void;
}

/** One attempt in flight. It tells the right `Server` how it ends: after a redirect or `reset()`, that is another. */
export class Sending {
  #lane: RequestLane;
  #server: Server;
  #attempt: Attempt;

  constructor(lane: RequestLane, call: Outgoing, sentAt: number) {
    this.#lane = lane;
    this.#server = lane.server;
    this.#attempt = this.#server.onSend(call, sentAt);
  }

  onFailure(): void {
    this.#server.onResult(this.#attempt, { kind: 'failed', at: this.#lane.now() });
  }

  onServed(hints?: AttemptResult['hints']): void {
    this.moveTo(this.#lane, this.#attempt);
    this.#server.onResult(this.#attempt, { kind: 'served', at: this.#lane.now(), hints });
  }

  /** Returns the call's own wait, or `undefined` if it is not to be retried. */
  onRateLimit(rateLimit: Omit<RateLimit, 'at'>, retry: RetryState): RetryWait | undefined {
    this.moveTo(this.#lane, this.#attempt);
    return this.#server.onRateLimit(this.#attempt, { ...rateLimit, at: this.#lane.now() }, retry);
  }

  /** Hands the attempt to a lane's present server, as a request to this route. For the old one it counts as served. */
  moveTo(lane: RequestLane, to: Outgoing): void {
    const attempt = this.#attempt;
    if (lane.server === this.#server && to.route === attempt.route) return;
    this.#server.onResult(attempt, { kind: 'served', at: this.#lane.now() });
    this.#lane = lane;
    this.#server = lane.server;
    this.#attempt = this.#server.onSend(to, attempt.sentAt);
  }
}
