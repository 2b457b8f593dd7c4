/** Each type picks from the full entry's, so that a program for this one type-checks there. */
import type { ThrottledFetchOptions, ThrottleOptions } from '../fetch/types.js';
import type { Limit } from '../limiter/reports.js';
import type { CancelOptions, Controls } from '../limiter/types.js';

/** A rate limit. `{ max: 50, per: 5000 }` allows 50 calls in any 5 seconds. */
export type LiteLimit = Pick<Limit, 'max' | 'per'>;

type OptionName = 'interval' | 'concurrency' | 'retries' | 'maxHold' | 'fetch' | 'name';

/** Options of `createThrottledFetch`. Times are in milliseconds, and limits apply separately to each origin. */
export interface LiteOptions extends Pick<ThrottledFetchOptions, OptionName> {
  /**
   * The time between two calls after you call `penalty()`, in milliseconds. Backoff after a 429 is based on it too.
   * Default: 5 × `interval`, or 1000 if `interval` is 0.
   */
  penaltyInterval?: number | undefined;
  /** The API's rate limits. A request waits until every limit has room. Default: none. */
  limits?: readonly LiteLimit[] | undefined;
}

/** Options for one request, as in `api(url, { throttle: { priority: 1 } })`. */
export type LiteCallOptions = Pick<ThrottleOptions, 'priority' | 'tag' | 'retries' | 'keep'>;

/** The options of `fetch`, plus `throttle`. Fetch's own `priority: 'high'` or `'low'` counts as 1 or -1. */
export interface LiteRequestInit extends RequestInit {
  /** How this request is queued and retried, such as `{ priority: 1, tag: 'search' }`. */
  throttle?: LiteCallOptions | undefined;
}

/** A `fetch` that queues requests to stay inside a rate limit, with methods to inspect and control the queue. */
export interface LiteFetch extends Pick<Controls, 'skip' | 'subscribe' | 'snapshot'> {
  /** Works like `fetch`, but waits until the rate limit allows the request, and retries it after a 429. */
  (input: string | URL | Request, init?: LiteRequestInit): Promise<Response>;
  /** `penalty(5000)` lets no call start for 5 s. With no argument, the next gap is `penaltyInterval`. */
  penalty(ms?: number): void;
  /** Rejects waiting calls with an `AbortError`, and returns how many. Pass `{ tag }` or `{ inFlight: true }` to choose. */
  cancel(options?: CancelOptions): number;
  /** Stops starting calls until `resume()`. New calls wait in the queue, and running ones finish. */
  pause(): void;
  /** Lets calls start again after `pause()`. */
  resume(): void;
}
