/**
 * What an instance tells about itself: snapshots and events. All of it is plain data that survives JSON, and every
 * time in it is a reading of `performance.now()`.
 */

import type { Limit } from '../budget/rules.js';

export type { Limit };

/** One of your `limits`, as events and snapshots report it. */
export interface LimitInfo extends Limit {
  /** The limit's path pattern, or `null` if its `match` is a function. */
  readonly match?: string | null;
}

/**
 * Why a call is waiting. Later releases may add reasons.
 *
 * - `paused`, `penalty`: you called `pause()` or `penalty()`.
 * - `concurrency`, `interval`, `limit`: your `concurrency`, `interval` or `limits` option.
 * - `server`: a pause or backoff after a 429, or rate-limit headers say that no quota is left.
 * - `pace`: calls are spread out to fit a limit guessed from 429s or the server's token bucket, or they wait for
 *   responses that will show whether more may go.
 * - `opening`: slow start. While no limit is known, only part of a batch is sent at once.
 * - `retry`: backoff after a network error or a server error, with `retryFailures`.
 * - `order`: an earlier write has to go first, or a newer call with the same `latest` has replaced this one.
 * - `store`: the shared store hasn't answered or is unavailable, or it is another tab's or process's turn.
 * - `navigation`: the user went back or forward, and the router may still undo that.
 * - `offline`: the browser lost its connection while the call was waiting.
 */
export type WaitReason =
  | 'paused'
  | 'concurrency'
  | 'interval'
  | 'penalty'
  | 'limit'
  | 'server'
  | 'pace'
  | 'opening'
  | 'store'
  | 'navigation'
  | 'order'
  | 'retry'
  | 'offline';

/** Why a call is waiting, and until when. */
export interface WaitInfo {
  reason: WaitReason;
  /** When the wait should end, as a `performance.now()` time, or `null` if unknown. It may end sooner. */
  until: number | null;
  /** The limit that is full, when the reason is `'limit'`. */
  limit?: LimitInfo;
  /**
   * The route (endpoint) that is paused or slowed, such as `'GET /albums/:id'`. A final `*` marks a prefix. It is
   * absent if the wait applies to the whole queue.
   */
  route?: string;
  /** The name of the server's quota that has run out, or `''` if its rate-limit headers give no name. */
  pool?: string;
  /**
   * Set when the reason is `'server'`, but the server hasn't said how long to wait. `until` is then only the time of the
   * next try, which may get another 429, so don't count down to it.
   */
  isBackoff?: true;
  /** The `id` of the call that has to go first, when the reason is `'order'`. It is absent for a replaced call. */
  behind?: number;
}

/** A call's state at the time of an event or snapshot. Times are `performance.now()` values. */
export interface CallInfo {
  /** Unique within the instance. Pass it to `cancel({ id })` or `prioritize({ id }, priority)`. */
  id: number;
  /** The key of the call's queue: by default its origin for a fetch, and always `'default'` for a limiter. */
  lane: string;
  priority: number;
  /** How many calls it counts as, in limits that have no `unit`. */
  cost: number;
  /** Its `cost`, if that was given by unit, as in `{ tokens: 500 }`. */
  units?: Record<string, number>;
  tag?: string;
  /** Fetch only. Its endpoint, such as `'GET /albums/:id'`, or `'*'` if the `route` option is `'lane'`. */
  route?: string;
  /** Fetch only. */
  method?: string;
  /** Fetch only. */
  url?: string;
  /** How many times the call has started: 0 while it first waits, and 2 after one retry. */
  attempts: number;
  /** When the call was made. */
  queuedAt: number;
  /** When the latest attempt started. */
  startedAt?: number;
  /** The id of the identical call whose request this one shares, if `dedupe` merged them. */
  mergedWith?: number;
}

/** A waiting or running call in a snapshot. */
export interface CallSnapshot extends CallInfo {
  state: 'waiting' | 'running';
  /**
   * For a waiting call: the last thing it will wait for, and its start if that follows from your stated limits. It
   * counts the usual response time, which is taken as 0 until the first response.
   */
  expected?: WaitInfo;
}

/** One of your `limits`, and how much of it is left. */
export interface LimitSnapshot extends LimitInfo {
  remaining: number;
}

/** A quota that the server reported in its rate-limit headers. */
export interface AnnouncedLimit {
  /** The quota's name, or `''` if the headers give none. */
  name: string;
  /** The size of the quota, or `null` if unknown. */
  max: number | null;
  /** The length of its window in milliseconds, or `null` if unknown. */
  per: number | null;
  remaining: number;
  /**
   * When the quota resets or its token bucket is full, as a `performance.now()` time. If the server doesn't say, it is
   * when the headers arrived.
   */
  resetAt: number;
  /** What it counts, such as `'tokens'`. It is absent for calls. */
  unit?: string;
  /** If the quota behaves like a token bucket: the milliseconds that one token takes to come back. */
  refillEvery?: number;
}

/**
 * A window that was guessed from 429s. You can copy its `max` and `per` into the `limits` option. Token buckets and
 * caps on concurrent calls are not reported, so `burst` is never set.
 */
export interface LearntLimit extends Pick<Limit, 'max' | 'per' | 'burst'> {
  /** The endpoint it applies to, such as `'GET /albums/:id'`. A final `*` marks a prefix, and `'*'` means all. */
  route: string;
  remaining: number;
}

/** A route (endpoint) that is paused after a 429, or whose responses had rate-limit headers. */
export interface RouteSnapshot {
  /** Its name, such as `'GET /albums/:id'`. A final `*` marks a prefix. */
  route: string;
  /** When its pause ends, as a `performance.now()` time, or `null` if it isn't paused. */
  heldUntil: number | null;
  /** The quotas that apply to it, as indexes into the lane's `announced`. */
  announced: number[];
}

/** The state of one lane: a queue with its own count of the limits. A fetch has one per origin by default. */
export interface LaneSnapshot {
  key: string;
  paused: boolean;
  /** Whether the lane uses a `store`. If so, its counts are the last ones read, and a snapshot asks for new ones. */
  shared: boolean;
  interval: number;
  waiting: number;
  running: number;
  /** Why the first call in the queue is waiting, or `null` if the queue is empty. */
  wait: WaitInfo | null;
  /** Your `limits`, and how much of each is left. */
  limits: LimitSnapshot[];
  /** The quotas that the server reported in rate-limit headers. */
  announced: AnnouncedLimit[];
  /** Fetch only. The windows that were guessed from 429s. */
  learnt?: LearntLimit[];
  /** Fetch only. The endpoints that are paused, or that one of the server's quotas applies to. */
  routes?: RouteSnapshot[];
  /** The running calls, then the waiting ones in queue order. */
  calls: CallSnapshot[];
}

/** What `snapshot()` returns: the state of the queues, calls and limits, as data that can be saved as JSON. */
export interface Snapshot {
  name: string;
  /** When the snapshot was taken, as a `performance.now()` time. */
  at: number;
  paused: boolean;
  interval: number;
  waiting: number;
  running: number;
  /** The lanes (queues) that have calls, options of their own, or recent activity that still counts. */
  lanes: LaneSnapshot[];
}

/** What `status()` returns: a summary of the queue, for a spinner or a "retrying in 12 s" notice. */
export interface Status {
  readonly waiting: number;
  readonly running: number;
  readonly paused: boolean;
  /** Why calls are waiting, or `null` if none is. With several queues, it describes the one that resumes first. */
  readonly wait: WaitInfo | null;
}

/** What `status({ tag })` returns: the progress of the calls with that tag. */
export interface TagStatus extends Status {
  /** Whether the tag is paused, by itself or with the whole queue. */
  readonly paused: boolean;
  /** How many have finished, failed or been cancelled. It returns to 0 once none is waiting or running. */
  readonly done: number;
}

/**
 * How a call ended.
 *
 * - `fulfilled`: with a value, or a response of any status.
 * - `failed`: with an error from your function or from `fetch`.
 * - `cancelled`: by a signal, `cancel()` or a navigation.
 * - `rejected`: with a `ThrottleError`.
 */
export type Outcome = 'fulfilled' | 'failed' | 'cancelled' | 'rejected';

/** A response's rate-limit headers, and what was read from them. Times are in milliseconds from the response. */
export interface RateLimitInfo {
  /** The rate-limit headers, `Retry-After`, `Date` and `Age`, by lower-case name. No other header is kept. */
  headers: Record<string, string>;
  /** Whether the response was treated as a 429. Some 403s, 418s and 503s are too, and `isRefused` can decide. */
  isRateLimited: boolean;
  /** How long the server asked the client to wait, as with `Retry-After`. */
  retryIn?: number;
  /** The quotas that the headers describe. `name` is `''` if they give none, and `per` is the window's length. */
  quotas: { name: string; unit?: string; max?: number; remaining?: number; resetIn?: number; per?: number }[];
}

/** An event without its time. `lane` is `null` where a control was used on the whole instance. */
export type EventBody =
  /** A call was made. It is the first event of every call, also of one that starts at once. */
  | { type: 'queue'; lane: string; call: CallInfo }
  /** An attempt starts. If it had to wait, `waitedFor` is the last reason. */
  | { type: 'start'; lane: string; call: CallInfo; waitedFor?: WaitInfo }
  /** An attempt was rate-limited, has failed or was replaced, and the call is back in the queue. */
  | { type: 'retry'; lane: string; call: CallInfo; status?: number; rateLimit?: RateLimitInfo }
  /** The call's promise settled; its last event. `status` is the response's, and `error` is `'Name: message'`. */
  | {
      type: 'settle';
      lane: string;
      call: CallInfo;
      outcome: Outcome;
      status?: number;
      error?: string;
      rateLimit?: RateLimitInfo;
    }
  /** The reason why the lane's first call is waiting has changed. `wait` is `null` once the queue is empty. */
  | { type: 'wait'; lane: string; wait: WaitInfo | null }
  /** `penalty()` or the server paused the lane, or only the calls of one `route` or one quota (`pool`). */
  | { type: 'hold'; lane: string | null; reason: 'penalty' | 'server'; until: number; route?: string; pool?: string }
  /** `prioritize()` gave this priority to the waiting calls with these ids. */
  | { type: 'prioritize'; lane: string | null; priority: number; ids: number[] }
  /** The method of that name was called. A pause or resume of one tag alone has that `tag`. */
  | { type: 'skip' | 'pause' | 'resume' | 'configure' | 'reset'; lane: string | null; tag?: string }
  /** `cancel()` rejected `count` calls. */
  | { type: 'cancel'; lane: string | null; count: number }
  /** The page changed, and `count` of the old page's calls were cancelled. */
  | { type: 'navigation'; lane: null; from: string; to: string; count: number }
  /** The store is unavailable, so calls wait (`away`) or this tab counts by itself (`alone`), or it is `back`. */
  | { type: 'store'; lane: string; state: 'away' | 'alone' | 'back'; error?: string };

/**
 * An event that `subscribe` delivers, with its `performance.now()` time in `at`. Later releases may add types, so
 * ignore those you don't know.
 */
export type ThrottleEvent = EventBody & { at: number };
