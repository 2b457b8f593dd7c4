/**
 * Keeps a new page's writes behind an old page's, which would overwrite them. After a navigation the new page's calls
 * go first, by their `rank`. So while a lane has unsettled writes, a new write takes the rank of those. That is not
 * enough for one that is being retried, which waits apart from the queue: the new page's writes wait until it settles.
 */
import type { Wait } from '../limiter/budget.js';
import { MultiMap } from '../limiter/multi-map.js';
import { behind, type Concern, type ConcernedCall } from '../request/concern.js';
import type { RequestLane } from '../request/sending.js';

interface PageWrite extends ConcernedCall {
  rank: number;
  readonly tag?: string;
  readonly skipQueue?: boolean;
  readonly lane: RequestLane;
}

/** One lane's unsettled writes. */
interface LaneWrites {
  /** The page that made each. */
  readonly pages: Map<PageWrite, number>;
  /** Those that have been retried, by their page. */
  readonly retried: MultiMap<number, PageWrite>;
}

export class PageWrites {
  readonly #byLane = new WeakMap<object, LaneWrites>();

  join(call: PageWrite, page: number): Concern {
    const writes: LaneWrites = this.#byLane.get(call.lane) ?? { pages: new Map(), retried: new MultiMap() };
    this.#byLane.set(call.lane, writes);
    const [earliest] = writes.pages.keys();
    writes.pages.set(call, page);
    call.rank = earliest?.rank ?? page;
    return {
      wait: () => (writes.pages.has(call) && !call.skipQueue ? waitForOldPages(writes, page) : undefined),
      onRequeue() {
        if (writes.pages.has(call)) writes.retried.add(page, call);
      },
      onLeave: () => this.forget(call),
    };
  }

  /** A call has settled, or has turned out to be a read. */
  forget(call: PageWrite): void {
    const writes = this.#byLane.get(call.lane);
    const page = writes?.pages.get(call);
    if (!writes || page === undefined) return;
    writes.pages.delete(call);
    writes.retried.remove(page, call);
    if (writes.pages.size === 0) this.#byLane.delete(call.lane);
    call.lane.queue.recall(call);
  }
}

function waitForOldPages({ retried }: LaneWrites, ownPage: number): Wait | undefined {
  for (const [page, calls] of retried) {
    for (const call of page < ownPage ? calls : []) {
      if (!call.lane.isPaused?.(call.tag)) return { ...behind(call), endedBy: call };
    }
  }
  return undefined;
}
