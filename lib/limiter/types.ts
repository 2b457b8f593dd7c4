import type { StoreInternals } from './ledger.js';
import type { Limit, Snapshot, Status, TagStatus, ThrottleEvent } from './reports.js';

/**
 * Storage that keeps one count of calls across reloads, tabs or processes. Create one with `tabStore`, `redisStore` or
 * `mongoStore`, and pass it as the `store` option.
 */
export interface Store {
  /** Not part of the public interface. */
  readonly '~open': StoreInternals;
}

/**
 * Options of `createLimiter` and `createThrottledFetch`. Times are in milliseconds, and `undefined` means the default.
 */
export interface LimiterOptions {
  /** The minimum time from the start of one call to the start of the next, in milliseconds. Default: 0. */
  interval?: number | undefined;
  /**
   * The time between two calls after you call `penalty()`, in milliseconds. A throttled fetch also bases its backoff on
   * it when a 429 doesn't say how long to wait, and if you set it, such a 429 pauses its route for this long.
   * Default: 5 × `interval`, or 1000 if `interval` is 0.
   */
  penaltyInterval?: number | undefined;
  /**
   * The rate limits. `[{ max: 50, per: 5000 }]` allows 50 calls in any 5 seconds. A call waits until every limit has
   * room, and keeps its slot until `per` ms after it ends (see `maxTransit`). Default: none.
   */
  limits?: readonly Limit[] | undefined;
  /**
   * The longest that a request is assumed to need to reach the server, in milliseconds.
   *
   * A server counts requests when they arrive, so a call keeps its slot in a limit until `per` ms after its response.
   * If it is aborted, or has no response after `maxTransit`, the `per` ms count from `maxTransit` after its start. With
   * 0, they always count from the start. `'auto'` frees slots sooner when the server is consistently slow, at the risk
   * of an occasional 429.
   *
   * Default: each limit's `per`, but at least 1000.
   */
  maxTransit?: number | 'auto' | undefined;
  /** How many calls may run at once. A fetch counts until its response headers arrive. Default: `Infinity`. */
  concurrency?: number | undefined;
  /**
   * How many calls may wait in one queue. Further calls reject with a `ThrottleError` whose code is `'queue-full'`.
   * Default: 100,000.
   */
  maxQueue?: number | undefined;
  /**
   * How long a call may wait in the queue, in milliseconds, before it rejects with a `ThrottleError` whose code is
   * `'max-wait'`. With 0, it rejects rather than wait. The time starts again for each retry. Default: `Infinity`.
   */
  maxWait?: number | undefined;
  /**
   * Shares the count of calls with other instances of the same `name`: `tabStore()` for reloads and tabs,
   * `redisStore()` or `mongoStore()` for processes. It can't be changed later. Default: none, so the count is in
   * memory.
   */
  store?: Store | undefined;
  /**
   * The instance's label in the devtools panel. Instances with the same name in one `store` share their limits. It
   * can't be changed later. Default: `'default'`.
   */
  name?: string | undefined;
}

/** Options for one call, which decide how it is queued and counted. */
export interface CallOptions {
  /** Calls with a higher priority leave the queue first, and equal ones keep their order. Default: 0. */
  priority?: number | undefined;
  /**
   * How much of a limit the call uses. With `5`, it counts as five calls. With `{ tokens: 500 }`, it uses 500 of each
   * limit whose `unit` is `'tokens'`, and counts as one call in limits with no unit. Default: 1 in limits with no unit,
   * and 0 in the others.
   */
  cost?: number | Readonly<Record<string, number>> | undefined;
  /** A label for `cancel({ tag })`, `prioritize({ tag })`, `status({ tag })` and the devtools panel. Default: none. */
  tag?: string | undefined;
  /** How long this call may wait in the queue before it rejects, in ms. Default: the instance's `maxWait`. */
  maxWait?: number | undefined;
  /**
   * Starts the call at once, even if a limit is full or the queue is paused. It still counts toward the limits, and may
   * still wait for an earlier write to its URL. Use it for a token refresh that other calls need. Default: `false`.
   */
  skipQueue?: boolean | undefined;
}

/** Options of a limiter's `trigger` and `wrap`. */
export interface TriggerOptions extends CallOptions {
  /**
   * Aborting it rejects the call with the signal's reason. A function that has already started is not stopped, but no
   * longer counts toward `concurrency`. Default: none.
   */
  signal?: AbortSignal | null | undefined;
}

/** Selects calls for `cancel` or `prioritize`. A call must match every field given, so `{}` selects all calls. */
export interface CallFilter {
  /** Selects the calls made with this `tag`. Default: any tag, or none. */
  tag?: string | undefined;
  /** Selects the call with this id, taken from an event or a snapshot. Default: any call. */
  id?: number | undefined;
}

/** Which calls `cancel` rejects, and with what. */
export interface CancelOptions extends CallFilter {
  /** Also cancels calls that have already started. Default: `false`. */
  inFlight?: boolean | undefined;
  /** What the calls reject with. Default: a `DOMException` named `AbortError`. */
  reason?: unknown;
}

/** What a click handler gets. The controls ignore it, so you can write `onClick={api.cancel}`. */
export type UiEvent = { preventDefault(): void };

/** Methods to inspect and control a queue. They don't use `this`, so you can destructure them. */
export interface Controls<Options = LimiterOptions> {
  /**
   * Slows the queue down once. `penalty(5000)` lets no call start for the next 5 seconds. With no argument, the next
   * call starts `penaltyInterval` after the previous one, even if it is already waiting; calling it twice adds nothing.
   */
  penalty(ms?: number | UiEvent): void;
  /**
   * Lets the next call start without waiting for `interval` or a `penalty()`. It still waits for `limits`,
   * `concurrency` and a pause after a 429. A later `penalty()` undoes it.
   */
  skip(): void;
  /**
   * Rejects waiting calls with an `AbortError`, and returns how many. By default it cancels all of them; pass `{ tag }`
   * to choose, or `{ inFlight: true }` to include running calls. Calls that have started still count toward the limits.
   */
  cancel(options?: CancelOptions | UiEvent): number;
  /** Changes the priority of the waiting calls that match, and returns how many. Higher goes first. */
  prioritize(filter: CallFilter, priority: number): number;
  /**
   * Stops starting calls until `resume()`. New calls wait in the queue, and running ones finish. With `{ tag }`, it
   * holds only the calls with that tag, until `resume({ tag })`.
   */
  pause(): void;
  pause(filter: { tag: string } | UiEvent): void;
  /** Lets calls start again after `pause()`, or with `{ tag }` after `pause({ tag })`. */
  resume(): void;
  resume(filter: { tag: string } | UiEvent): void;
  /**
   * Changes the given options and keeps the others; `undefined` restores a default. Earlier calls still count toward
   * the limits. An invalid option, or a change of `store` or `name`, throws a `TypeError` and changes nothing.
   */
  configure(options: Options): void;
  /**
   * Forgets everything learnt from rate-limit headers and 429s, and ends the waits that they caused, including each
   * call's own `Retry-After` or backoff. Call it when the quota changes, as after a sign-in. Your own `limits` and any
   * `penalty()` still apply.
   */
  reset(): void;
  /** Resolves when no call is waiting or running, and any `store` has been updated. */
  idle(): Promise<void>;
  /** Returns every queue, call and limit as plain data. It is slower for long queues, so use `status()` in a UI. */
  snapshot(): Snapshot;
  /**
   * Returns how many calls with this tag are waiting, running and done, for a progress bar. It is cheap, and returns
   * the same object until a count changes.
   */
  status(filter: { tag: string }): TagStatus;
  /**
   * Returns how many calls are waiting and running, and why they wait. It is cheap, and returns the same object until
   * something changes, so it suits React's `useSyncExternalStore`.
   */
  status(): Status;
  /**
   * Calls `listener` with each event, such as a call's start or retry, and returns a function that unsubscribes. If the
   * listener throws, the error is logged and no call is affected.
   */
  subscribe(listener: (event: ThrottleEvent) => void): () => void;
}

/** A queue that rate-limits any function. Create one with `createLimiter`. */
export interface Limiter extends Controls {
  /** Resolves when the limits allow another call, and counts as one. */
  trigger(fn?: undefined, options?: TriggerOptions): Promise<void>;
  /**
   * Calls `fn` when the limits allow, and resolves or rejects with its result. If there is no need to wait and no
   * `store`, `fn` is called synchronously.
   */
  trigger<Result>(fn: () => Result, options?: TriggerOptions): Promise<Awaited<Result>>;
  /** Returns a rate-limited version of `fn`, which takes the same `this` and arguments and returns a promise. */
  wrap<This, Args extends unknown[], Result>(
    fn: (this: This, ...args: Args) => Result,
    options?: TriggerOptions,
  ): (this: This, ...args: Args) => Promise<Awaited<Result>>;
}
