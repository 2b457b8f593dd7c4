/** The options that both entries have, with their defaults. */
import type { BudgetRules, Limit, LimitRule } from '../budget/rules.js';

/** With no `maxTransit`, a request is taken to reach the server within a limit's window, or this long if that is more. */
const LEAST_TRANSIT = 1000;

export interface BaseSettings extends BudgetRules {
  /** Whether the user has said how fast the whole lane may go. */
  isStated: boolean;
  concurrency: number;
  maxQueue: number;
  maxHold: number;
}

type Given = Partial<
  Record<'interval' | 'penaltyInterval' | 'concurrency' | 'maxQueue' | 'maxHold', number | undefined>
>;

/** The rule for a limit as a sliding window that counts every call. */
export const windowRule = (limit: Limit): LimitRule => ({
  limit,
  size: limit.max,
  per: limit.per,
  transit: Math.max(limit.per, LEAST_TRANSIT),
});

export function baseSettings(options: Given, limits: readonly LimitRule[]): BaseSettings {
  const { interval = 0, concurrency = Infinity, maxQueue = 100_000, maxHold = 120_000 } = options;
  const { penaltyInterval = 5 * interval || 1000 } = options;
  const isStated = interval > 0 || limits.some(({ scope }) => !scope) || concurrency < Infinity;
  return { interval, penaltyInterval, limits, isStated, concurrency, maxQueue, maxHold };
}
