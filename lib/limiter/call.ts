import type { Charge, LimitRule, Units } from '../budget/rules.js';
import type { Budget, Wait } from './budget.js';
import { type CallerContext, captureContext } from './context.js';
import type { Group } from './group.js';
import type { List } from './list.js';
import type { CallInfo, Outcome, RateLimitInfo } from './reports.js';
import type { TriggerOptions } from './types.js';

/** What an attempt resolves with to go back into the queue. */
export const AGAIN: unique symbol = Symbol();

const NONE: readonly never[] = [];

/** What is done to a call through its lane. */
export interface CallLane {
  readonly key: string;
  add(call: Call): void;
  settle(call: Call, outcome: Outcome, value: unknown): void;
  pump(): void;
}

/**
 * One call, from the moment it is made until its promise settles. A queue may hold 100,000, so the fields that few
 * calls need are only declared, and take no memory until they are set.
 */
export abstract class Call<Lane extends CallLane = CallLane> implements Charge {
  id = 0;
  /** Its place among equals in the queue: its id, unless it has taken another call's. */
  place = 0;
  state: 'waiting' | 'running' | 'settled' = 'waiting';
  /** A higher rank goes first, whatever the priority. */
  rank = 0;
  priority: number;
  cost = 1;
  limits: readonly LimitRule[] = NONE;
  attempts = 0;
  queuedAt = 0;
  startedAt: number | undefined;
  group: Group<Call> | undefined;
  list: List<Call> | undefined;
  previous: Call | undefined;
  next: Call | undefined;
  queueSlot = -1;
  deadlineSlot = -1;
  /** The ledger's record of an attempt that has not been answered. */
  receipt: unknown;
  readonly context: CallerContext | undefined = captureContext();
  declare triesSlot: number;
  declare strikes?: number;
  /** Its own wait, while it is blocked. */
  declare blockedBy?: Wait | undefined;
  /** When the present wait began, if it is not the first. */
  declare retriedAt?: number;
  /** When `maxWait` runs out. */
  declare deadline?: number;
  /** What events tell of the latest response. */
  declare answer?: { status?: number; rateLimit?: RateLimitInfo } | undefined;
  /** Calls with the same `turn` start together. */
  declare turn?: object | undefined;
  declare readonly route?: string;
  declare units?: Units;
  declare readonly tag?: string;
  declare maxWait?: number;
  declare readonly signal?: AbortSignal;
  declare skipQueue?: boolean;

  constructor(
    readonly lane: Lane,
    { priority = 0, tag, signal }: TriggerOptions,
    readonly resolve: (value: never) => void,
    readonly reject: (error: unknown) => void,
  ) {
    this.priority = priority;
    if (tag !== undefined) this.tag = tag;
    if (signal) this.signal = signal;
  }

  /** Whether it may start at once and spend nothing. That is so where it joins a request that is in flight. */
  isFree?(): boolean;

  /** Whether its latest attempt was answered without being sent, as by the panel's simulated limit. */
  wasIntercepted?(): boolean;

  /** Makes one attempt. */
  abstract run(): unknown;

  /** Whether an attempt that failed in this way is known to be over at the other end. A failed fetch is not. */
  isAnswer?(error: unknown): boolean;

  /** Stops a running attempt. */
  abort?(reason: unknown): void;

  /** The status with which the other end last rate-limited such a call. */
  limitedWith?(): number | undefined;

  /** The call is back in the queue. */
  onRequeue?(): void;

  /** The call has settled. */
  onSettle?(outcome: Outcome, value: unknown): void;

  /** Whether a limit with this `match` counts the call. It may throw. */
  matches?(match: unknown): boolean;

  /** A wait that holds back no other call. Whoever ends it early enqueues the call again. */
  ownWait?(now: number): Wait | undefined;

  /** What it draws on beside the lane's ledger. */
  budgets(): readonly Budget[] {
    return NONE;
  }

  describe(): CallInfo {
    const { id, priority, cost, tag, units, attempts, queuedAt } = this;
    const info: CallInfo = { id, lane: this.lane.key, priority, cost, attempts, queuedAt };
    if (tag !== undefined) info.tag = tag;
    if (units) info.units = { ...units };
    if (this.startedAt !== undefined) info.startedAt = this.startedAt;
    return info;
  }
}

/** Gives a call the options that only a limiter and the full entry have. */
export function setLaneOptions(call: Call, { cost = 1, maxWait, skipQueue }: TriggerOptions): void {
  if (typeof cost === 'number') call.cost = cost;
  else call.units = { ...cost };
  if (maxWait !== undefined) call.maxWait = maxWait;
  if (skipQueue) call.skipQueue = true;
}
