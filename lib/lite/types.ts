/** Each type picks from the full entry's, so that a program for this one type-checks there. */
import type { ThrottledFetchOptions, ThrottleOptions } from '../fetch/types.js';
import type { Limit } from '../limiter/reports.js';
import type { Controls, UiEvent } from '../limiter/types.js';

/** A rate limit. `{ max: 50, per: 5000 }` allows 50 calls in any 5 seconds. */
export type LiteLimit = Pick<Limit, 'max' | 'per'>;

type OptionName = 'interval' | 'penaltyInterval' | 'concurrency' | 'retries' | 'maxHold' | 'timeout' | 'fetch' | 'name';

/** Options of `createThrottledFetch`. Times are in milliseconds, and limits apply separately to each origin. */
export interface LiteOptions extends Pick<ThrottledFetchOptions, OptionName> {
  /** The API's rate limits. A request waits until every limit has room. Default: none. */
  limits?: readonly LiteLimit[] | undefined;
}

/** Options for one request, as in `api(url, { throttle: { priority: 1 } })`. */
export type LiteCallOptions = Pick<ThrottleOptions, 'priority' | 'tag' | 'retries' | 'timeout' | 'keep'>;

/** The options of `fetch`, plus `throttle`. Fetch's own `priority: 'high'` or `'low'` counts as 1 or -1. */
export interface LiteRequestInit extends RequestInit {
  /** How this request is queued and retried, such as `{ priority: 1, tag: 'search' }`. */
  throttle?: LiteCallOptions | undefined;
}

type ControlName = 'penalty' | 'skip' | 'cancel' | 'reset' | 'status' | 'subscribe' | 'snapshot';

/** Methods to inspect and control the queue. They don't use `this`, so you can destructure them. */
export interface LiteControls extends Pick<Controls, ControlName> {
  /** Stops starting calls until `resume()`. New calls wait in the queue, and running ones finish. */
  pause(): void;
  pause(event: UiEvent): void;
  /** Lets calls start again after `pause()`. */
  resume(): void;
  resume(event: UiEvent): void;
}

/** A `fetch` that queues requests to stay inside a rate limit, with methods to inspect and control the queue. */
export interface LiteFetch extends LiteControls {
  /** Works like `fetch`, but waits until the rate limit allows the request, and retries it after a 429. */
  (input: string | URL | Request, init?: LiteRequestInit): Promise<Response>;
}
