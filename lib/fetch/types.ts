import type { Limit } from '../limiter/reports.js';
import type { CallOptions, Controls, LimiterOptions } from '../limiter/types.js';
import type { RateLimitVerdict } from '../server/learning/headers/rate-limited.js';

/** A rate limit for `createThrottledFetch`, such as `{ max: 10, per: 60_000, match: '/search' }`. */
export interface FetchLimit extends Limit {
  /**
   * Applies the limit to some requests only. Give a function, or a path with an optional method, such as
   * `'POST /orders/:id'`. In a path, `*` matches any text and `:name` one segment. It must match the whole path, and
   * the query is ignored. Default: all requests.
   */
  readonly match?: string | ((request: Request) => boolean) | undefined;
}

/**
 * Options of `createThrottledFetch`. Times are in milliseconds, and `undefined` means the default. Limits apply
 * separately to each lane, which is a queue for one origin unless you set `key`.
 */
export interface ThrottledFetchOptions extends LimiterOptions {
  /**
   * The API's rate limits. `[{ max: 50, per: 5000 }]` allows 50 requests in any 5 seconds. A request waits until every
   * limit that applies to it has room. Default: none, so the limit is found from rate-limit headers and 429s.
   */
  limits?: readonly FetchLimit[] | undefined;
  /**
   * Groups requests into routes. A 429 pauses the requests of its route, and rate-limit headers apply to the routes
   * whose responses had them.
   *
   * - `'path'`: by method and path, ignoring ids, so `/albums/1` and `/albums/2` are both `GET /albums/:id`.
   * - `'lane'`: all requests with the same `key` (by default, the same origin) are one route.
   * - A function: returns the name of the request's route.
   *
   * Default: `'path'`, or `'lane'` if you set `key`.
   */
  route?: 'path' | 'lane' | ((request: Request) => string) | undefined;
  /**
   * Returns default options for each request, such as its `cost` or `priority`. Use it where callers can't pass
   * `init.throttle`, as in an SDK; options that they do pass win. Read the body from `init`, not from `request`. It
   * must be synchronous, and if it throws, only that call rejects. Default: none.
   */
  throttle?: ((request: Request, init: RequestInit | undefined) => ThrottleOptions | undefined) | undefined;
  /**
   * Treats a network error as a 429, unless the browser is offline. Use it for an API whose 429s lack CORS headers,
   * since the browser reports those as network errors. After such an error reads are retried, but writes are not. A
   * read from a server that is really down then takes over a minute to fail. Default: `false`.
   */
  opaqueRefusals?: boolean | undefined;
  /**
   * Merges identical GET or HEAD requests that are waiting or in flight at the same time into one request. Each caller
   * gets its own `Response`. On a server it works only if you set `key`, and that key must identify the user, so
   * that nobody gets another user's response. Default: `false`.
   */
  dedupe?: boolean | undefined;
  /**
   * Returns the name of a request's lane. Each lane has its own queue and counts its limits separately, so return a
   * user's id for a limit per user. Default: the URL's origin.
   */
  key?: ((request: Request) => string) | undefined;
  /**
   * How many times a request is retried after a 429, writes included. When the retries run out, the caller gets the
   * last response. It also gets the 429 if the request can't safely be repeated: its body is a stream, or it is a write
   * that was redirected or that a later write to its URL has replaced.
   *
   * With a number that you set, every 429 uses up a retry. Default: 5, but for up to `maxHold` a 429 uses up none if
   * other calls to the route are getting through.
   */
  retries?: number | undefined;
  /**
   * How many times a request is retried after a network error or a 408, 500, 502 to 504 or 520 to 524, with backoff. It
   * applies to idempotent methods (GET, HEAD, OPTIONS, PUT and DELETE) and to requests with an `Idempotency-Key`
   * header, for which a 409 after such a failure is retried too. When the retries run out, the caller gets the last
   * response or error. Default: 0.
   */
  retryFailures?: number | undefined;
  /**
   * The longest pause that a server may impose, in milliseconds. If `Retry-After` asks for more, the caller gets the
   * 429, and other calls to that route (endpoint) reject with a `ThrottleError` whose code is `'server-hold'`. They
   * also reject once the route has had only 429s for this long. Default: 120,000 (2 minutes).
   */
  maxHold?: number | undefined;
  /**
   * How long each attempt may take, in milliseconds, from its start to its response's headers. Time in the queue doesn't
   * count. The request is then aborted, and the call rejects with a `TimeoutError`. Default: none.
   */
  timeout?: number | undefined;
  /**
   * Your own test for a rate-limited response, for an API that doesn't use 429. It gets a copy of each response, so it
   * may read the body. If it throws, only that call rejects. Return:
   *
   * - `true` to treat it as a 429. The request is retried even if it is a write.
   * - A number to do the same, and wait that many milliseconds.
   * - `false` to pass it to the caller, even if it is a 429.
   * - `undefined` to use the default.
   *
   * Default: a 429, a 403 or 418 with `Retry-After` or no quota left, or a 503 with `Retry-After` to an idempotent
   * method. bucket4j's and Symfony's `X-RateLimit-Retry-After` headers give the wait, but don't count as `Retry-After`
   * here.
   */
  isRefused?: ((response: Response) => RateLimitVerdict | PromiseLike<RateLimitVerdict>) | undefined;
  /**
   * The function that sends each attempt. It must pass on both `request` and `init`. Default: the global `fetch` at the
   * time of sending.
   */
  fetch?: ((request: Request, init: RequestInit) => Promise<Response>) | undefined;
}

/** Options for one request, as in `api(url, { throttle: { priority: 1 } })`. */
export interface ThrottleOptions extends CallOptions {
  /** Keeps `cancelOnNavigation` from cancelling this request when the page changes. Default: `false`. */
  keep?: boolean | undefined;
  /**
   * Whether this read may be merged with an identical one. `true` on a POST with a text body says that it is a read, as
   * in GraphQL. Default: the instance's `dedupe`, for GET and HEAD.
   */
  dedupe?: boolean | undefined;
  /** How many times to retry after a 429. Use 0 for a sign-in form. Default: the instance's `retries`. */
  retries?: number | undefined;
  /** How long each attempt may wait for its response's headers. `Infinity` is none. Default: the instance's `timeout`. */
  timeout?: number | undefined;
  /**
   * How many times to retry after a network error or a 408, 500, 502 to 504 or 520 to 524. Set here, it applies to any
   * method, so a POST may be applied twice. Default: the instance's `retryFailures`, where that applies.
   */
  retryFailures?: number | undefined;
  /**
   * A name, such as `'draft'`, of which only the latest call matters. It replaces a waiting call of that name, or a read
   * in flight, and their callers get its response or error. Writes of one name go one at a time, in order. Outside a
   * browser it replaces calls only if you set `key`. Default: none.
   */
  latest?: string | undefined;
}

/** The options of `fetch`, plus `throttle`. Fetch's own `priority: 'high'` or `'low'` counts as 1 or -1. */
export interface ThrottledRequestInit extends RequestInit {
  /** How this request is queued and retried, such as `{ priority: 1, tag: 'search' }`. */
  throttle?: ThrottleOptions | undefined;
}

/** The options that `api.lane(key).configure()` can override for one lane (by default, one origin). */
export type LaneOptions = Omit<ThrottledFetchOptions, 'key' | 'store' | 'name'>;

/** A `fetch` that queues requests to stay inside a rate limit, with methods to inspect and control the queue. */
export interface ThrottledFetch extends Controls<ThrottledFetchOptions> {
  /** Works like `fetch`, but waits until the rate limit allows the request, and retries it after a 429. */
  (input: string | URL | Request, init?: ThrottledRequestInit): Promise<Response>;
  /**
   * Returns the controls for one lane, the queue of requests that share a `key`. Unless you set that option, the key is
   * an exact origin, such as `'https://api.example.com'`.
   */
  lane(key: string): Controls<LaneOptions>;
}
