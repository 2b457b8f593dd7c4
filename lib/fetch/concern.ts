import type { Wait } from '../limiter/budget.js';
import type { AGAIN } from '../limiter/call.js';
import type { Outcome } from '../limiter/reports.js';

/** What an attempt comes to. */
export type Result = Response | typeof AGAIN;

/** How a feature takes part in a call. A call asks its concerns in order, and knows nothing else of them. */
export interface Concern {
  /** Whether the request must not be sent a second time. */
  readonly forbidsRetry?: boolean;
  /** Calls that have to start before this one, even if that skips every wait. */
  readonly before?: { sendNow(): void }[];
  /** A wait that holds back no other call. To end it early, `wake` the call. */
  wait?(now: number): Wait | undefined;
  /** Wraps each attempt. */
  run?(attempt: () => Promise<Result>): Promise<Result>;
  /** Its request has got a response, or has failed. The call's `fate` says which. */
  heard?(): void;
  /** The call is back in the queue. */
  requeued?(): void;
  /** The call has settled with this outcome, or has been replaced. */
  release?(outcome?: Outcome, value?: unknown): void;
}

/** A wait for another call. */
export const IN_ORDER: Wait = { reason: 'order', until: Infinity };
