/** The least time between two starts: the interval, and what `penalty()` and `skip()` do to it. */
import { after } from './time.js';

export interface Gaps {
  lastStart: number | null;
  /** Which gap follows `lastStart`. */
  gap: 'interval' | 'penalty' | 'skip';
  penaltyUntil: number;
}

export interface GapRules {
  interval: number;
  penaltyInterval: number;
}

export interface GapWait {
  reason: 'interval' | 'penalty';
  until: number;
}

/** A penalty never shortens the interval. */
export const penaltyGap = ({ interval, penaltyInterval }: GapRules): number => Math.max(interval, penaltyInterval);

/** The least time between the last start and the next. */
export function nextGap({ gap }: Gaps, rules: GapRules): number {
  if (gap === 'skip') return 0;
  return gap === 'penalty' ? penaltyGap(rules) : rules.interval;
}

/** The gap or the penalty, whichever ends last, unless both are over at `time`. */
export function gapWait(state: Gaps, rules: GapRules, time: number): GapWait | undefined {
  const { lastStart, penaltyUntil } = state;
  const gap = nextGap(state, rules);
  const gapEnd = gap > 0 && lastStart !== null ? after(lastStart, gap) : time;
  if (gapEnd > Math.max(penaltyUntil, time)) return { reason: reasonOf(state), until: gapEnd };
  return penaltyUntil > time ? { reason: 'penalty', until: penaltyUntil } : undefined;
}

export const reasonOf = ({ gap }: Gaps): GapWait['reason'] => (gap === 'penalty' ? 'penalty' : 'interval');

/** Uses up a skip or a penalty gap. It comes before the call, which may itself ask for one. */
export function beginTurn(state: Gaps, now: number): void {
  state.gap = 'interval';
  state.lastStart = now;
}

export function penalizeNextGap(state: Gaps): void {
  state.gap = 'penalty';
}

export function penalizeUntil(state: Gaps, until: number): void {
  if (state.gap === 'skip') state.gap = 'interval';
  state.penaltyUntil = Math.max(state.penaltyUntil, until);
}

export function skipNextGap(state: Gaps): void {
  state.gap = 'skip';
  state.penaltyUntil = 0;
}
