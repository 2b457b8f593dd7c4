import { indexFrom } from './sorted.js';
import { after, LONG_WAIT } from './time.js';

/** A token bucket that is fed from a window's slots. It has taken in those before `readTo`. */
export interface Bucket {
  /** The time in which one token comes back. */
  gap: number;
  fullAt: number;
  readTo: number;
}

/**
 * The slots taken in one sliding window. Each is written down at the latest time its call can have reached the
 * server, and is free `per` ms after that. Slots with the same time and cost are interchangeable, so they need no ids.
 */
export interface SlidingWindow {
  per: number;
  transit: number;
  /** In ascending order. */
  arrivals: number[];
  costs: number[];
  /** Entries before this index are free again; dropping them one by one would move the whole array each time. */
  head: number;
  used: number;
  /** Until when another client of a shared budget needs this window. */
  keepUntil: number;
  /** Which calls and unit it counts, unless that is the cost of every call. */
  scope?: string;
  buckets?: Bucket[];
}

/** Covers rounding in sums of fractional costs. */
export const COST_SLACK = 1e-9;
/** Covers rounding in a time that was computed twice. */
export const TIME_SLACK = 1e-3;

export function createWindow(per: number, transit: number): SlidingWindow {
  return { per, transit, arrivals: [], costs: [], head: 0, used: 0, keepUntil: 0 };
}

/** The index of the first slot at `time` or later. */
export function slotFrom({ arrivals, head }: SlidingWindow, time: number): number {
  return indexFrom(arrivals, time, head);
}

export function drawFrom(bucket: Bucket, arrival: number, cost: number): void {
  bucket.fullAt = Math.max(bucket.fullAt, arrival) + cost * bucket.gap;
}

/** Fills the gap at `index` with an entry, sliding it down into order. It passes only calls still in flight. */
function sink(window: SlidingWindow, index: number, arrival: number, cost: number): void {
  const { arrivals, costs, buckets } = window;
  // A bucket would never come to a slot that lands behind what it has read.
  if (buckets) {
    const from = arrivals[index] ?? Infinity;
    for (const bucket of buckets) if (arrival < bucket.readTo && from >= bucket.readTo) drawFrom(bucket, arrival, cost);
  }
  let at = index;
  for (; at > window.head && (arrivals[at - 1] as number) > arrival; at--) {
    arrivals[at] = arrivals[at - 1] as number;
    costs[at] = costs[at - 1] as number;
  }
  arrivals[at] = arrival;
  costs[at] = cost;
}

/** The index of a slot, or -1. */
function findSlot(window: SlidingWindow, arrival: number, cost: number): number {
  const { arrivals, costs } = window;
  for (let at = slotFrom(window, arrival - TIME_SLACK); (arrivals[at] ?? Infinity) <= arrival + TIME_SLACK; at++) {
    if (costs[at] === cost) return at;
  }
  return -1;
}

export function takeSlot(window: SlidingWindow, arrival: number, cost: number): void {
  if (cost === 0) return;
  window.used += cost;
  sink(window, window.arrivals.length, arrival, cost);
}

/** Moves the slot written down at `from` to `to`, if that is earlier. */
export function bringForward(window: SlidingWindow, from: number, to: number, cost: number): void {
  const index = to < from ? findSlot(window, from, cost) : -1;
  if (index >= 0) sink(window, index, to, cost);
}

/** Takes back a slot that the server did not count. */
export function dropSlot(window: SlidingWindow, arrival: number, cost: number): void {
  const index = findSlot(window, arrival, cost);
  if (index < 0) return;
  window.arrivals.splice(index, 1);
  window.costs.splice(index, 1);
  window.used -= cost;
}

export function countEntries({ arrivals, head }: SlidingWindow): number {
  return arrivals.length - head;
}

/** Has a bucket take in the slots whose time is final. */
function readUpTo(window: SlidingWindow, bucket: Bucket, now: number): void {
  const { arrivals, costs } = window;
  for (let at = slotFrom(window, bucket.readTo); (arrivals[at] ?? Infinity) < now; at++) {
    drawFrom(bucket, arrivals[at] as number, costs[at] as number);
  }
  bucket.readTo = Math.max(bucket.readTo, now);
}

/** Frees the slots whose time has passed, and the oldest of any more than `keep`. */
export function expire(window: SlidingWindow, now: number, keep = Infinity): void {
  const { arrivals, costs, buckets } = window;
  if (buckets) for (const bucket of buckets) readUpTo(window, bucket, now);
  while (countEntries(window) > keep || now - (arrivals[window.head] ?? Infinity) >= window.per) {
    window.used -= costs[window.head++] as number;
  }
  if (window.head * 2 > arrivals.length) {
    arrivals.splice(0, window.head);
    costs.splice(0, window.head);
    window.head = 0;
    if (arrivals.length === 0) window.used = 0;
  }
}

/** When `cost` more slots fit under `max`; 0 if they fit already. */
export function roomAt(window: SlidingWindow, max: number, cost: number): number {
  let excess = window.used + cost - max;
  let index = window.head;
  while (excess > COST_SLACK && index < window.costs.length) excess -= window.costs[index++] as number;
  return index === window.head ? 0 : after(window.arrivals[index - 1] as number, window.per);
}

/** Takes the slots of `source` in `target`, each at the time that `retime` gives it. */
export function copySlots(source: SlidingWindow, target: SlidingWindow, retime: (arrival: number) => number): void {
  for (let index = source.head; index < source.arrivals.length; index++) {
    takeSlot(target, retime(source.arrivals[index] as number), source.costs[index] as number);
  }
}

/** Counts a machine's sleep as time passed, if the window is a long one. */
export function sleepThrough(window: SlidingWindow, slept: number): void {
  if (window.per <= LONG_WAIT) return;
  window.arrivals = window.arrivals.map((arrival) => arrival - slept);
  for (const bucket of window.buckets ?? []) {
    bucket.fullAt -= slept;
    bucket.readTo -= slept;
  }
}
