/** What `status()` is made of, in either entry. */
import { Recent } from './recent.js';
import type { Status, WaitInfo } from './reports.js';

/** The wait that ends first. */
export function soonest(waits: (WaitInfo | null)[]): WaitInfo | null {
  let first: WaitInfo | null = null;
  for (const wait of waits) if (!first || (wait?.until ?? Infinity) < (first.until ?? Infinity)) first = wait;
  return first;
}

const statuses = /* @__PURE__ */ new Recent<Status>();

/** Makes equal statuses one object, whoever asks, as React's `useSyncExternalStore` needs. */
export function stableStatus(status: Status): Status {
  const text = JSON.stringify(status);
  const stable = statuses.get(text) ?? status;
  statuses.set(text, stable);
  return stable;
}
