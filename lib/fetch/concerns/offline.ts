/**
 * Keeps waiting calls from failing while the browser has no connection. Its flag alone proves nothing, as it is often
 * wrong behind a VPN.
 *
 *   up    --the flag turns false, or a request fails while it is--> down   each waiting call is held for up to `maxHold`
 *   down  --the flag turns true, or any response comes------------> up
 */
import type { Wait } from '../../limiter/budget.js';
import type { FetchCall } from '../fetch-call.js';
import { isOffline } from '../network.js';
import type { FetchConcern } from './concern.js';

/** Chromium's workers get no `online` event, so the flag is also read this often. */
const POLL_INTERVAL = 1000;

export class Connection {
  #lostAt: number | undefined;
  #wasOffline = true;
  /** The calls that have been held and have not left. The timer and the listener go with the last. */
  readonly #held = new Set<FetchCall>();
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** `recheck` has the held calls asked about again. */
  constructor(private readonly recheck: () => void) {}

  /** `place` says whether the call's lane has earlier writes. */
  join(call: FetchCall, place: 'behind writes' | 'first'): FetchConcern {
    // A service worker may answer a call that is made offline, so it gets one try, unless it would pass earlier writes.
    const isHeld = !isOffline() || (!call.isRead && place === 'behind writes');
    return {
      wait: (now) => (isHeld || call.attempts ? this.#wait(call, now) : undefined),
      onResult: () => this.#hear(call),
      onLeave: () => this.#leave(call),
    };
  }

  #look(now: number): void {
    if (!isOffline()) this.#lostAt = undefined;
    else if (!this.#wasOffline) this.#lostAt = now;
    this.#wasOffline = isOffline();
  }

  #hear({ fate, lane }: FetchCall): void {
    const now = lane.clock.now();
    this.#look(now);
    if (fate === 'unanswered') {
      if (isOffline()) this.#lostAt ??= now;
    } else if (this.#lostAt !== undefined) {
      this.#lostAt = undefined;
      this.recheck();
    }
  }

  #wait(call: FetchCall, now: number): Wait | undefined {
    this.#look(now);
    if (this.#lostAt === undefined) return undefined;
    // Nothing watches the flag between calls, so for a later call `#lostAt` may be that of an earlier outage.
    const until = Math.max(this.#lostAt, call.queuedAt) + call.lane.settings.maxHold;
    if (now >= until) return undefined;
    this.#held.add(call);
    globalThis.addEventListener?.('online', this.recheck, { once: true });
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.recheck();
    }, POLL_INTERVAL);
    return { reason: 'offline', until };
  }

  #leave(call: FetchCall): void {
    if (!this.#held.delete(call) || this.#held.size > 0) return;
    globalThis.removeEventListener?.('online', this.recheck);
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
