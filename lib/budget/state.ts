/**
 * The rules for when a call may start, over a value that survives JSON. The functions read no clock and touch nothing
 * but the state they are given. They change it in place, since a copy would cost the whole window for each call.
 */
import { addBucket, bucketOf, bucketRoomAt, usedInBucket } from './bucket.js';
import { type Gaps, gapWait, nextGap } from './gaps.js';
import { type Pauses, pauseOf } from './pauses.js';
import { type BudgetRules, type Charge, costIn, type LimitRule } from './rules.js';
import { afterSleep } from './time.js';
import {
  bringForward,
  copySlots,
  countEntries,
  createWindow,
  expire,
  roomAt,
  type SlidingWindow,
  sleepThrough,
  takeSlot,
} from './window.js';

export interface BudgetState extends Gaps, Pauses {
  /** Every call spends its cost in all of these. */
  windows: SlidingWindow[];
  /** The windows that count only some calls, or another unit. */
  scoped?: SlidingWindow[] | undefined;
}

export interface BudgetWait {
  reason: 'interval' | 'penalty' | 'limit' | 'server';
  until: number;
  rule?: LimitRule | undefined;
  route?: string | undefined;
}

type WindowName = Pick<LimitRule, 'per' | 'transit'> & { scope?: string | undefined };

export function createState(): BudgetState {
  return { lastStart: null, gap: 'interval', penaltyUntil: 0, holdUntil: 0, windows: [] };
}

export function allWindows({ windows, scoped }: BudgetState): SlidingWindow[] {
  return scoped ? windows.concat(scoped) : windows;
}

export function windowOf(state: BudgetState, { per, transit, scope }: WindowName): SlidingWindow | undefined {
  for (const window of (scope ? state.scoped : state.windows) ?? []) {
    if (window.per === per && window.transit === transit && window.scope === scope) return window;
  }
  return undefined;
}

/** A window that inherits the fullest memory among `sources`, so that past starts count. */
function inherit({ per, transit, scope }: LimitRule, sources: SlidingWindow[], now: number): SlidingWindow {
  const window = createWindow(per, transit);
  if (scope) window.scope = scope;
  const [fullest] = [...sources].sort((a, b) => countEntries(b) - countEntries(a));
  if (fullest) {
    // Only an unanswered call has its arrival in the future, beyond the step that a store's clock is allowed.
    const change = transit - fullest.transit;
    copySlots(fullest, window, (arrival) => (arrival > now + 1 ? arrival + change : arrival));
  }
  return window;
}

/** Gives the state a window and a bucket for each rule that needs one, and drops the windows that nobody needs. */
export function adoptLimits(
  state: BudgetState,
  rules: readonly LimitRule[],
  now: number,
  recent?: SlidingWindow,
): void {
  let windows = allWindows(state);
  const needed = rules.map((rule) => {
    const sources = (recent ? [...windows, recent] : windows).filter(({ scope }) => scope === rule.scope);
    for (const source of sources) expire(source, now);
    let window = windows.find(
      (each) => each.scope === rule.scope && each.per === rule.per && each.transit === rule.transit,
    );
    if (!window) {
      window = inherit(rule, sources, now);
      windows = [...windows, window];
    }
    if (rule.gap && !bucketOf(window, rule.gap)) {
      addBucket(
        window,
        rule.gap,
        sources.flatMap(({ buckets = [] }) => buckets),
        now,
      );
    }
    return window;
  });
  windows = windows.filter((window) => window.keepUntil > now || needed.includes(window));
  state.windows = windows.filter(({ scope }) => !scope);
  state.scoped = windows.length > state.windows.length ? windows.filter(({ scope }) => scope) : undefined;
}

function limitRoomAt(state: BudgetState, rule: LimitRule, cost: number, now: number): number {
  const window = windowOf(state, rule) as SlidingWindow;
  expire(window, now);
  const bucket = rule.gap && bucketOf(window, rule.gap);
  return bucket ? bucketRoomAt(window, bucket, rule.size, cost, now) : roomAt(window, rule.size, cost);
}

export function remainingIn(state: BudgetState, rule: LimitRule, now: number): number {
  const window = windowOf(state, rule);
  if (!window) return rule.size;
  expire(window, now);
  const bucket = rule.gap && bucketOf(window, rule.gap);
  return Math.max(0, rule.size - (bucket ? Math.ceil(usedInBucket(window, bucket, now)) : window.used));
}

/** The constraint that ends last for this charge, or `undefined` if its call may start. */
export function budgetWait(
  state: BudgetState,
  rules: BudgetRules,
  charge: Charge,
  now: number,
): BudgetWait | undefined {
  let wait: BudgetWait | undefined = state.holdUntil > now ? { reason: 'server', until: state.holdUntil } : undefined;
  const pause = pauseOf(state, charge.route);
  if (pause && pause.until > (wait?.until ?? now)) wait = { reason: 'server', until: pause.until, route: pause.route };
  wait = gapWait(state, rules, wait?.until ?? now) ?? wait;
  for (const rule of charge.limits) {
    const until = limitRoomAt(state, rule, costIn(rule, charge), now);
    if (until > (wait?.until ?? now)) wait = { reason: 'limit', until, rule };
  }
  return wait;
}

/** How many slots a charge takes in a window. */
export function slotsIn(window: SlidingWindow, charge: Charge): number {
  if (!window.scope) return charge.cost;
  for (const rule of charge.limits) if (rule.scope === window.scope) return costIn(rule, charge);
  return 0;
}

/** Takes a call's slots, as if it will be as slow to arrive as it may be. */
export function spend(state: BudgetState, start: number, charge: Charge): void {
  state.lastStart = start;
  for (const window of allWindows(state)) takeSlot(window, start + window.transit, slotsIn(window, charge));
}

/** The arrival rule: a call that is known to have arrived has its slots count from then at the latest. */
export function markArrived(state: BudgetState, start: number, charge: Charge, arrival: number): void {
  for (const window of allWindows(state))
    bringForward(window, start + window.transit, arrival, slotsIn(window, charge));
}

/** Counts a machine's sleep, during which the state's clock stood still, in the long windows and pauses. */
export function countSleep(state: BudgetState, slept: number, now: number): void {
  state.holdUntil = afterSleep(state.holdUntil, slept, now);
  state.penaltyUntil = afterSleep(state.penaltyUntil, slept, now);
  for (const pause of state.holds ?? []) pause.until = afterSleep(pause.until, slept, now);
  state.holds?.sort((a, b) => b.until - a.until);
  for (const window of allWindows(state)) sleepThrough(window, slept);
}

/** When nothing in the state will count any more. */
export function countsUntil(state: BudgetState, rules: BudgetRules): number {
  const gapEnd = (state.lastStart ?? -Infinity) + nextGap(state, rules);
  let until = Math.max(state.holdUntil, state.holds?.[0]?.until ?? 0, state.penaltyUntil, gapEnd);
  for (const { arrivals, per } of allWindows(state)) until = Math.max(until, (arrivals.at(-1) ?? -Infinity) + per);
  return until;
}
