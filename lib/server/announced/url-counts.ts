import { Recent } from '../../limiter/recent.js';
import type { Attempt } from '../attempt.js';
import type { Reading } from '../headers/readings.js';

/** So many answers in a row must show it, as one or two may straddle the end of a window. */
const PROOF = 3;
/** The most that is kept in store against answers that speak for a shared count. */
const MOST_PROOF = 6;

/** Notices routes whose server counts each URL apart: call after call finds an untouched count, well before any reset. */
export class UrlCounts {
  readonly #byRoute = new Recent<{ proof: number; url: string; until: number }>();

  isApart(route: string): boolean {
    return (this.#byRoute.get(route)?.proof ?? 0) >= PROOF;
  }

  /** Takes in the answer to a URL that has no quota of its own. */
  note({ route, url, sentAt }: Attempt, { remaining = 0, max, resetIn = 0 }: Reading, now: number): void {
    const last = this.#byRoute.get(route);
    const isUntouched = remaining > 0 && remaining + 1 === max;
    let proof = last?.proof ?? 0;
    if (isUntouched && last?.url !== url && now < (last?.until ?? Infinity)) proof++;
    else if (proof < PROOF) proof = 0;
    else if (!isUntouched) proof--;
    this.#byRoute.set(route, { proof: Math.min(proof, MOST_PROOF), url, until: sentAt + resetIn / 2 });
  }
}
