/**
 * Keeps waiting calls from failing while the browser has no connection. Its flag alone proves nothing, as it is often
 * wrong behind a VPN.
 *
 *   up    --the flag turns false, or a request fails while it is--> down   waiting calls are held, for up to `maxHold`
 *   down  --the flag turns true, or any response comes------------> up
 */
import type { Wait } from '../limiter/budget.js';
import { PATIENCE } from '../server/attempt.js';
import type { Concern } from './concern.js';
import type { FetchCall } from './fetch-call.js';
import { isOffline } from './network.js';

export class Connection {
  #lostAt: number | undefined;
  #wasOffline = true;
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** `recheck` has the held calls asked about again. */
  constructor(private readonly recheck: () => void) {}

  /** `hasWrites` says whether the call's lane has earlier writes. */
  join(call: FetchCall, hasWrites: boolean): Concern {
    const { lane } = call;
    // A service worker may answer a call that is made offline, so it gets one try, unless it would pass earlier writes.
    const isHeld = !isOffline() || (!call.isRead && hasWrites);
    return {
      wait: (now) => (isHeld || call.attempts ? this.#wait(now, lane.settings.maxHold) : undefined),
      heard: () => this.#hear(call),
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

  #wait(now: number, maxHold: number): Wait | undefined {
    this.#look(now);
    const until = (this.#lostAt ?? -Infinity) + maxHold;
    if (!(now < until)) return undefined;
    globalThis.addEventListener?.('online', this.recheck, { once: true });
    // Chromium's workers get no `online` event.
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.recheck();
    }, PATIENCE);
    return { reason: 'offline', until };
  }
}
