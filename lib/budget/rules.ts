/** A rate limit. `{ max: 50, per: 5000 }` allows 50 calls in any 5 seconds. */
export interface Limit {
  /** How many calls (or how much of `unit`) are allowed in `per` milliseconds. A whole number, 1 or more. */
  readonly max: number;
  /** The length of the window, in milliseconds. */
  readonly per: number;
  /**
   * Makes the limit a token bucket of this size, which starts full. `{ max: 2, per: 1000, burst: 40 }` allows 40 calls
   * at once, then 2 a second. Default: none, so the limit is a sliding window.
   */
  readonly burst?: number | undefined;
  /** What the limit counts, such as `'tokens'`. Each call then gives `cost: { tokens: 500 }`. Default: calls. */
  readonly unit?: string | undefined;
  /**
   * How many of the limit's slots are kept for calls with a `priority` above 0, so that a user's click needn't wait for
   * a background job. Default: 0.
   */
  readonly reserve?: number | undefined;
}

/** A stated limit as the budget checks it. One with a reserve is two rules on the same window. */
export interface LimitRule {
  limit: Limit & { readonly match?: unknown };
  /** The slots that a call may fill. */
  size: number;
  /** Whether the reserve is left out of `size`, which priorities above 0 may pass. */
  isUnreserved?: boolean;
  /** With `scope`, these two name its window. */
  per: number;
  transit: number;
  scope?: string | undefined;
  /** For a bucket, the time in which one token comes back. */
  gap?: number | undefined;
}

export interface BudgetRules {
  interval: number;
  penaltyInterval: number;
  limits: readonly LimitRule[];
  maxTransit?: number | undefined;
}

export type Units = Readonly<Record<string, number>>;

/** What one start takes from a lane's budget. */
export interface Charge {
  readonly cost: number;
  readonly units?: Units | undefined;
  /** The rules that apply to it. */
  readonly limits: readonly LimitRule[];
  readonly route?: string | undefined;
}

export function amountOf({ units }: Pick<Charge, 'units'>, unit: string): number | undefined {
  return units && Object.hasOwn(units, unit) ? units[unit] : undefined;
}

/** How many of a limit's slots a charge takes. */
export function costIn({ limit: { unit } }: LimitRule, charge: Charge): number {
  return unit === undefined ? charge.cost : (amountOf(charge, unit) ?? 0);
}
