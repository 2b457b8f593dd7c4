import type { WaitInfo } from '../../limiter/reports.js';

export type WaitCause = Omit<WaitInfo, 'until'>;

/** Time spent waiting for one cause. */
export interface WaitShare extends WaitCause {
  ms: number;
}

/**
 * A lane's running totals of waiting time by cause. It is immutable: a call keeps the meter from when its wait began,
 * and subtracts. So a change of cause costs the same however many calls wait.
 */
export interface WaitMeter {
  readonly wait: WaitInfo | null;
  readonly since: number;
  readonly totals: ReadonlyMap<string, WaitShare>;
}

const keyOf = ({ reason, limit }: WaitCause): string => (limit ? `${limit.max}/${limit.per}` : reason);

function totalsAt({ wait, since, totals }: WaitMeter, at: number): ReadonlyMap<string, WaitShare> {
  if (!wait || at <= since) return totals;
  const { until: _, ...cause } = wait;
  const key = keyOf(cause);
  return new Map(totals).set(key, { ...cause, ms: (totals.get(key)?.ms ?? 0) + at - since });
}

export function startMeter(wait: WaitInfo | null, at: number): WaitMeter {
  return { wait, since: at, totals: new Map() };
}

export function switchMeter(meter: WaitMeter, wait: WaitInfo | null, at: number): WaitMeter {
  return { wait, since: at, totals: totalsAt(meter, at) };
}

/** What the lane waited for between two readings. */
export function sharesBetween(first: WaitMeter, from: number, last: WaitMeter, to: number): WaitShare[] {
  const before = totalsAt(first, from);
  return [...totalsAt(last, to)]
    .map(([key, share]) => ({ ...share, ms: share.ms - (before.get(key)?.ms ?? 0) }))
    .filter(({ ms }) => ms > 0);
}

/** One share a cause, the largest first. */
export function mergeShares(shares: readonly WaitShare[]): WaitShare[] {
  const merged = new Map<string, WaitShare>();
  for (const share of shares) {
    merged.set(keyOf(share), { ...share, ms: share.ms + (merged.get(keyOf(share))?.ms ?? 0) });
  }
  return [...merged.values()].sort((a, b) => b.ms - a.ms);
}
