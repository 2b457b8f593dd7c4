import type { CallOptions, Controls, LimiterOptions } from '../limiter/types.js';

/** What `isRefused` may answer. */
export type RefusalVerdict = boolean | number | undefined;

/** Options of `createThrottledFetch`. Times are in milliseconds; `undefined` means the default. */
export interface ThrottledFetchOptions extends LimiterOptions {
  /** Names a request's lane. Each lane has its own queue and budget. Default: the URL's origin. */
  key?: ((request: Request) => string) | undefined;
  /** How often a refused call is sent again. After that the caller gets the last response. Default: 5. */
  retries?: number | undefined;
  /**
   * The longest wait that a server may impose. Past it the refused call gets its response, and other calls reject
   * with `'server-hold'`. Default: 120,000.
   */
  maxHold?: number | undefined;
  /**
   * Decides whether a response is a refusal: `true`, `false`, a number for a refusal with that wait, or `undefined`
   * for the built-in rule. It gets a copy, so it may read the body. If it throws, that call alone rejects.
   */
  isRefused?: ((response: Response) => RefusalVerdict | PromiseLike<RefusalVerdict>) | undefined;
  /** Sends the requests. Default: the global `fetch`, looked up each time. */
  fetch?: ((request: Request, init: RequestInit) => Promise<Response>) | undefined;
}

/** Options of one call, given as `init.throttle`. */
export interface ThrottleOptions extends CallOptions {
  /** Spares the call when `cancelOnNavigation` cancels the old page's reads. Default: `false`. */
  keep?: boolean | undefined;
}

/** Fetch's own options, and `throttle`. Fetch's `priority: 'high' | 'low'` counts as a priority of 1 or -1. */
export interface ThrottledRequestInit extends RequestInit {
  throttle?: ThrottleOptions | undefined;
}

/** The options that one lane can have for itself. */
export type LaneOptions = Omit<ThrottledFetchOptions, 'key' | 'store' | 'name'>;

/** A `fetch` that waits for its turn, with controls. */
export interface ThrottledFetch extends Controls<ThrottledFetchOptions> {
  (input: string | URL | Request, init?: ThrottledRequestInit): Promise<Response>;
  /** The same controls for one lane. By default a lane's key is an origin, such as `'https://api.example.com'`. */
  lane(key: string): Controls<LaneOptions>;
}
