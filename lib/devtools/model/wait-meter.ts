import type { LimitInfo, WaitInfo } from '../../limiter/reports.js';

/** What events leave unsaid of a pause: whether the server or the library chose its length, or that it is one tag's. */
export type PauseBasis = 'retry-after' | 'backoff' | 'rate-limited' | 'paused-tag';

export interface WaitCause extends Omit<WaitInfo, 'until'> {
  basis?: PauseBasis | undefined;
}

/** Time spent waiting for one cause. */
export interface WaitShare extends WaitCause {
  ms: number;
}

type Totals = ReadonlyMap<string, WaitShare>;

/**
 * A lane's running totals of waiting time by cause. It is immutable: a call keeps the meter from when its wait began,
 * and subtracts. So a change of cause costs the same however many calls wait.
 */
export interface WaitMeter {
  /** What holds up the lane's first call. */
  readonly wait: WaitInfo | null;
  readonly since: number;
  readonly totals: Totals;
  /** What the calls that overtook it waited for, which is known only once they start. */
  readonly overtaking: Totals;
  readonly overtakenAt: number;
}

export const limitKey = ({ max, per, burst, unit, match }: LimitInfo): string =>
  `${max}/${per}/${burst}/${unit}/${match}`;

export const causeKey = ({ reason, limit, route, pool, basis, behind }: WaitCause): string =>
  limit ? limitKey(limit) : `${reason}/${route}/${pool}/${basis === 'paused-tag'}/${!behind}`;

function add(totals: Totals, { until: _, ...cause }: WaitInfo, ms: number): Totals {
  const key = causeKey(cause);
  return ms > 0 ? new Map(totals).set(key, { ...cause, ms: (totals.get(key)?.ms ?? 0) + ms }) : totals;
}

const totalsAt = ({ wait, since, totals }: WaitMeter, at: number): Totals =>
  wait ? add(totals, wait, at - since) : totals;

function subtract(after: Totals, before: Totals): WaitShare[] {
  return [...after]
    .map(([key, share]) => ({ ...share, ms: share.ms - (before.get(key)?.ms ?? 0) }))
    .filter(({ ms }) => ms > 0);
}

export function startMeter(wait: WaitInfo | null, at: number): WaitMeter {
  return { wait, since: at, totals: new Map(), overtaking: new Map(), overtakenAt: at };
}

/** With nothing waiting, no call needs the totals, which would otherwise grow with every route. */
export function switchMeter(meter: WaitMeter, wait: WaitInfo | null, at: number): WaitMeter {
  return wait ? { ...meter, wait, since: at, totals: totalsAt(meter, at) } : startMeter(null, at);
}

/** Notes that a call which was queued at `from` has overtaken the first one, after this wait. */
export function noteOvertaking(meter: WaitMeter, wait: WaitInfo, from: number, at: number): WaitMeter {
  return { ...meter, overtaking: add(meter.overtaking, wait, at - Math.max(from, meter.overtakenAt)), overtakenAt: at };
}

/** What the lane's first call waited for between two readings. */
export function sharesBetween(first: WaitMeter, from: number, last: WaitMeter, to: number): WaitShare[] {
  return subtract(totalsAt(last, to), totalsAt(first, from));
}

export const overtakingBetween = (first: WaitMeter, last: WaitMeter): WaitShare[] =>
  subtract(last.overtaking, first.overtaking);

/** One share a cause, the largest first. */
export function mergeShares(shares: readonly WaitShare[], keyOf: (cause: WaitCause) => string = causeKey): WaitShare[] {
  const merged = new Map<string, WaitShare>();
  for (const share of shares) {
    const key = keyOf(share);
    merged.set(key, { ...share, ms: share.ms + (merged.get(key)?.ms ?? 0) });
  }
  return [...merged.values()].sort((a, b) => b.ms - a.ms);
}
