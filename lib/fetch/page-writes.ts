import type { Wait } from '../limiter/budget.js';
import type { Call } from '../limiter/call.js';
import { type Concern, IN_ORDER } from './concern.js';
import type { FetchCall } from './fetch-call.js';

/** Keeps a new page's writes behind an old page's, which would overwrite them: even a running one may be sent again. */
export class PageWrites {
  /** Each lane's unsettled writes with their pages, in order, and the page that they all rank with. */
  readonly #byLane = new WeakMap<object, { rank: number; pages: Map<Call, number> }>();

  /** Whether a lane has an unsettled write. */
  has(lane: object): boolean {
    return this.#byLane.has(lane);
  }

  join(call: FetchCall, page: number): Concern {
    const writes = this.#byLane.get(call.lane) ?? { rank: page, pages: new Map() };
    this.#byLane.set(call.lane, writes);
    writes.pages.set(call, page);
    call.rank = writes.rank;
    return { wait: () => this.#wait(call), release: () => this.forget(call) };
  }

  /** A rate-limited write may wait for its route alone, where a rank keeps nothing behind it. */
  #wait(call: FetchCall): Wait | undefined {
    const pages = this.#byLane.get(call.lane)?.pages;
    const own = pages?.get(call);
    if (own === undefined || call.skipQueue) return undefined;
    for (const [other, page] of pages ?? []) {
      if (page >= own) break;
      if (other.retriedAt !== undefined && !call.lane.isPaused(other.tag)) return IN_ORDER;
    }
    return undefined;
  }

  forget(call: FetchCall): void {
    const pages = this.#byLane.get(call.lane)?.pages;
    if (!pages?.delete(call)) return;
    if (pages.size === 0) this.#byLane.delete(call.lane);
    else if (call.retriedAt !== undefined) call.lane.queue.recallAll();
  }
}
