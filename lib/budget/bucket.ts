/**
 * Token buckets under the arrival rule. A call in flight may arrive at any moment, so its tokens are out of the bucket
 * but begin to come back only once it has surely arrived.
 */
import { type Bucket, COST_SLACK, drawFrom, type SlidingWindow, slotFrom } from './window.js';

export function bucketOf(window: SlidingWindow, gap: number): Bucket | undefined {
  return window.buckets?.find((bucket) => bucket.gap === gap);
}

/** The tokens that the bucket has taken in and not yet got back. */
function debtOf({ fullAt, gap }: Bucket, now: number): number {
  return Math.max(0, fullAt - now) / gap;
}

function unread(window: SlidingWindow, bucket: Bucket): number {
  let sum = 0;
  for (let at = slotFrom(window, bucket.readTo); at < window.costs.length; at++) sum += window.costs[at] as number;
  return sum;
}

/** Adds a bucket that is as empty as the emptiest of `older`, or else starts from the window's slots. */
export function addBucket(window: SlidingWindow, gap: number, older: Bucket[], now: number): void {
  const debts = older.map((bucket) => debtOf(bucket, now));
  const start = debts.length > 0 ? { fullAt: now + Math.max(...debts) * gap, readTo: now } : { fullAt: 0, readTo: 0 };
  window.buckets = [...(window.buckets ?? []), { gap, ...start }];
}

export function usedInBucket(window: SlidingWindow, bucket: Bucket, now: number): number {
  return debtOf(bucket, now) + unread(window, bucket);
}

/** When `cost` more tokens fit in a bucket that holds `size`. */
export function bucketRoomAt(window: SlidingWindow, bucket: Bucket, size: number, cost: number, now: number): number {
  if (debtOf(bucket, now) + window.used + cost <= size) return 0;
  const future = { ...bucket };
  let spare = size - cost - unread(window, bucket);
  let earliest = 0;
  for (let at = slotFrom(window, bucket.readTo); ; at++) {
    const arrival = window.arrivals[at] ?? Infinity;
    const fitsAt = Math.max(earliest, future.fullAt - (spare + COST_SLACK) * bucket.gap);
    if (arrival === Infinity || (spare > -COST_SLACK && fitsAt <= arrival)) return fitsAt;
    drawFrom(future, arrival, window.costs[at] as number);
    spare += window.costs[at] as number;
    earliest = arrival;
  }
}
