import type { Lane } from './lane.js';
import type { List } from './list.js';
import type { CallInfo } from './reports.js';
import type { TriggerOptions } from './types.js';

/** What an attempt resolves with to go back into the queue. */
export const AGAIN: unique symbol = Symbol();

/** One call, from the moment it is made until its promise settles. */
export abstract class Call {
  id = 0;
  state: 'waiting' | 'running' | 'settled' = 'waiting';
  /** Counts navigations. A later page's calls go before an earlier one's. */
  page = 0;
  attempts = 0;
  queuedAt = 0;
  /** When the present wait began, if it is not the first. */
  retriedAt: number | undefined;
  startedAt: number | undefined;
  /** When `maxWait` runs out. */
  deadline = 0;
  list: List<Call> | undefined;
  previous: Call | undefined;
  next: Call | undefined;
  queueSlot = -1;
  deadlineSlot = -1;
  /** The ledger's record of an attempt that has not been answered. */
  receipt: unknown;
  /** The status of the latest response, for events. */
  declare status?: number | undefined;
  readonly priority: number;
  readonly cost: number;
  readonly tag: string | undefined;
  readonly maxWait: number | undefined;
  readonly signal: AbortSignal | null | undefined;

  constructor(
    readonly lane: Lane,
    options: TriggerOptions,
    readonly resolve: (value: never) => void,
    readonly reject: (error: unknown) => void,
  ) {
    this.priority = options.priority ?? 0;
    this.cost = options.cost ?? 1;
    this.tag = options.tag;
    this.maxWait = options.maxWait;
    this.signal = options.signal;
  }

  /** Makes one attempt. */
  abstract run(): unknown;

  /** Whether an attempt that failed in this way is known to be over at the other end. */
  abstract isAnswer(error: unknown): boolean;

  /** Stops a running attempt. */
  abort?(reason: unknown): void;

  describe(): CallInfo {
    const { id, priority, cost, tag, attempts, queuedAt } = this;
    const info: CallInfo = { id, lane: this.lane.key, priority, cost, attempts, queuedAt };
    if (tag !== undefined) info.tag = tag;
    if (this.startedAt !== undefined) info.startedAt = this.startedAt;
    return info;
  }
}
