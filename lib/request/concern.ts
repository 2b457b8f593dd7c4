import type { Wait } from '../limiter/budget.js';
import type { AGAIN, Call } from '../limiter/call.js';
import type { Outcome } from '../limiter/reports.js';
import type { CapturedRequest } from './captured-request.js';

/** What an attempt comes to. */
export type Result = Response | typeof AGAIN;

/** How a feature takes part in a call. A call asks its concerns in order, and knows nothing else of them. */
export interface Concern {
  /** Whether the request must not be sent a second time. */
  readonly forbidsRetry?: boolean;
  /** A wait that holds back no other call. To end it early, `wake` the call. */
  wait?(now: number): Wait | undefined;
  /** An attempt is about to be sent. */
  onStart?(): void;
  /** The call is back in the queue. */
  onRequeue?(): void;
  /** The call has settled with this outcome, or with none has been replaced by another. */
  onLeave?(outcome?: Outcome, value?: unknown): void;
}

/** What a concern sees of its own call. It reaches other calls only through their concerns. */
export interface ConcernedCall extends Readonly<Pick<Call, 'id' | 'state' | 'attempts' | 'queuedAt' | 'startedAt'>> {
  readonly captured: CapturedRequest;
  /** A GET or HEAD, or a POST that is said to be a read. */
  readonly isRead: boolean;
  readonly lane: { readonly key: string; now(): number };
  readonly blockedBy?: Wait | undefined;
  /** What became of its last attempt. It is `unsent` after a 429 too, as the server has not acted on that. */
  readonly fate: 'served' | 'unanswered' | 'unsent';
  /** When its last attempt has reached the server at the latest. */
  readonly arrivesBy: number;
  /** Up to when an attempt of it that has had no response may still reach the server. */
  readonly mayArriveUntil: number;
  /** Its own wait may be over. */
  wake(): void;
  /** If it waits to be retried, it ends with its last response or error instead. */
  giveUp(): void;
}

/** A wait for another call, which will say when it is over. */
export const behind = ({ id }: { readonly id: number }, until = Infinity): Wait => ({
  reason: 'order',
  until,
  behind: id,
});
