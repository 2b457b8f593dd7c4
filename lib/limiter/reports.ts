/**
 * What an instance tells about itself: snapshots and events. All of it is plain data that survives JSON, and every
 * time in it is a reading of `performance.now()`.
 */

/** A sliding window: at most `max` places in any `per` milliseconds. */
export interface Limit {
  readonly max: number;
  readonly per: number;
}

/**
 * Why a call can't start. Later releases may add reasons.
 *
 * - `paused`, `concurrency`, `interval`, `penalty`, `limit`: the control or option of that name.
 * - `server`: a refusal, or a header saying that nothing remains.
 * - `pace`: the lane is easing back in after a refusal, or calls in flight may use up what the server says remains.
 * - `opening`: a lane with no configured limit awaits its first response.
 * - `store`: the shared store is being asked, is away, or owes the turn to another client.
 * - `navigation`: the user went back or forward, and the router may still undo it.
 */
export type WaitReason =
  'paused' | 'concurrency' | 'interval' | 'penalty' | 'limit' | 'server' | 'pace' | 'opening' | 'store' | 'navigation';

/** What holds up a waiting call. */
export interface WaitInfo {
  reason: WaitReason;
  /** When the wait ends, or `null` if no clock decides that. A response can bring it forward. */
  until: number | null;
  /** The limit that is full, when the reason is `'limit'`. */
  limit?: Limit;
}

/** One call, as it stood when the event or snapshot was made. */
export interface CallInfo {
  /** Unique within the instance; `cancel({ id })` takes it. */
  id: number;
  /** The key of the call's lane. A limiter has one lane, `'default'`. */
  lane: string;
  priority: number;
  cost: number;
  tag?: string;
  /** Fetch only. */
  method?: string;
  /** Fetch only. */
  url?: string;
  /** How often the call has started: 0 until its first turn, 2 once it has been sent again. */
  attempts: number;
  /** When the call was made. */
  queuedAt: number;
  /** When the latest attempt started. */
  startedAt?: number;
}

/** A waiting or running call in a snapshot. */
export interface CallSnapshot extends CallInfo {
  state: 'waiting' | 'running';
  /** For a waiting call: the last thing it will wait for and its expected start, if responses come at once. */
  expected?: WaitInfo;
}

/** A configured limit and what is left of it. */
export interface LimitSnapshot extends Limit {
  remaining: number;
}

/** A budget that the server announced in its response headers. */
export interface AnnouncedLimit {
  /** The policy's name, or `''` if the headers name none. */
  name: string;
  max: number | null;
  per: number | null;
  remaining: number;
  resetAt: number;
}

/** One lane in a snapshot. */
export interface LaneSnapshot {
  key: string;
  paused: boolean;
  /** Whether the budget is in a store. Its figures are then the last ones read, and a snapshot asks for new ones. */
  shared: boolean;
  interval: number;
  waiting: number;
  running: number;
  /** What holds up the first waiting call; `null` if none waits. */
  wait: WaitInfo | null;
  limits: LimitSnapshot[];
  announced: AnnouncedLimit[];
  /** The running calls, then the waiting ones in the order in which they will start. */
  calls: CallSnapshot[];
}

/** The state of an instance, or of one lane. */
export interface Snapshot {
  name: string;
  /** When the snapshot was taken. */
  at: number;
  paused: boolean;
  interval: number;
  waiting: number;
  running: number;
  /** The lanes that have calls, settings of their own, or a past that still counts. */
  lanes: LaneSnapshot[];
}

/**
 * How a call ended: `fulfilled` with a value or any response, `failed` with its function's or fetch's error,
 * `cancelled` by a signal, `cancel()` or a navigation, or `rejected` with a `ThrottleError`.
 */
export type Outcome = 'fulfilled' | 'failed' | 'cancelled' | 'rejected';

/** An event without its time. `lane` is `null` where a control was used on the whole instance. */
export type EventBody =
  /** A call was made. It is the first event of every call, also of one that starts at once. */
  | { type: 'queue'; lane: string; call: CallInfo }
  /** An attempt starts. */
  | { type: 'start'; lane: string; call: CallInfo }
  /** The server refused an attempt, and the call is back in the queue. */
  | { type: 'retry'; lane: string; call: CallInfo; status?: number }
  /** The call's promise settled; its last event. `status` is the response's, and `error` is `'Name: message'`. */
  | { type: 'settle'; lane: string; call: CallInfo; outcome: Outcome; status?: number; error?: string }
  /** What holds up the lane's first waiting call has changed; `null` when nothing waits any more. */
  | { type: 'wait'; lane: string; wait: WaitInfo | null }
  /** A penalty or a server keeps the lane from starting calls. */
  | { type: 'hold'; lane: string | null; reason: 'penalty' | 'server'; until: number }
  /** The control of that name was used. */
  | { type: 'skip' | 'pause' | 'resume' | 'configure' | 'reset'; lane: string | null }
  /** `cancel()` rejected `count` calls. */
  | { type: 'cancel'; lane: string | null; count: number }
  /** The page changed, and `count` of the old page's calls were cancelled. */
  | { type: 'navigation'; lane: null; from: string; to: string; count: number }
  /** The store is `away` and calls wait, this tab counts `alone`, or the store is `back`. */
  | { type: 'store'; lane: string; state: 'away' | 'alone' | 'back'; error?: string };

/** What `subscribe` delivers. Later releases may add types, so ignore those you don't know. */
export type ThrottleEvent = EventBody & { at: number };
