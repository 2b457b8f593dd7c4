/** What `cancelOnNavigation` needs of an instance. Both entries provide it, so it pulls in neither's queue. */
import { check } from '../limiter/check.js';
import type { Emitter } from '../limiter/emitter.js';
import type { CapturedRequest } from './captured-request.js';

export interface PageCall {
  readonly id: number;
  /** The page that it belongs to. */
  readonly rank: number;
  readonly state: 'waiting' | 'running' | 'settled';
  /** Whether the caller has it outlive its page. */
  keep?: boolean | undefined;
  readonly captured: CapturedRequest;
  /** Starts it past every wait, after the earlier writes to its URL. */
  sendNow(): void;
  /** Makes a read another page's, and a waiting one takes its place among that page's. A POST may be a read. */
  moveToPage(page: number): void;
}

export interface PageWatcher {
  beforeCall(): void;
  afterCall(call: PageCall): void;
  afterSettle(call: PageCall): void;
  /** Whether a waiting call is held. Once that ends, the watcher calls `pumpAll`. */
  parks(call: PageCall): boolean;
}

export interface PageClient {
  /** Counts the navigations that have begun. It is a call's `rank`, so a later page's calls go first. */
  page: number;
  readonly watchers: Set<PageWatcher>;
  readonly events: Emitter;
  /** The waiting calls, and with `inFlight` the running ones too. */
  calls(inFlight: boolean | undefined): PageCall[];
  cancel(calls: PageCall[], reason: unknown): void;
  /** Has every waiting call asked about again. */
  pumpAll(): void;
}

export const clients: WeakMap<object, PageClient> = /* @__PURE__ */ new WeakMap();

/** The client behind an instance. `user` names the function that asks, for the error. */
export function clientOf(api: object, user: string): PageClient {
  check(user, api, ['throttledFetch or the result of createThrottledFetch()', (value) => clients.has(value as object)]);
  return clients.get(api) as PageClient;
}
