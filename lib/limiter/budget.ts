import { WHOLE_LANE } from '../budget/holds.js';
import type { Charge, LimitRule } from '../budget/rules.js';
import type { ThrottleError } from './errors.js';
import type { WaitInfo, WaitReason } from './reports.js';

/** Why a call can't start. `until` is `Infinity` where no clock decides. */
export interface Wait {
  reason: WaitReason;
  until: number;
  /** The budget that lacks room. Calls that don't draw on it may overtake. Without one, the whole lane waits. */
  budget?: unknown;
  rule?: LimitRule | undefined;
  route?: string | undefined;
  pool?: string | undefined;
  /** When to look again, if not at `until`. */
  recheckAt?: number;
  /** The answer is on its way, so no call has missed its turn yet. */
  undecided?: boolean;
  /** The server has sent 429s for so long that no call should wait for it. */
  isHopeless?: boolean;
  /** Gives the error for each waiting call that has to give up now. */
  giveUp?: (waitingSince: number) => ThrottleError | undefined;
}

/** Anything that can say when a call of some cost may go. A lane's owner brings them, beside the ledger. */
export interface Budget {
  /** `undefined` if there is room now. */
  wait(charge: Pick<Charge, 'units'>, now: number, maxHold: number): Wait | undefined;
}

/** What a call waits for among several budgets. A server's pause comes first, as it decides whether to wait at all. */
export function longestWait(
  budgets: readonly Budget[],
  charge: Pick<Charge, 'units'>,
  now: number,
  maxHold: number,
): Wait | undefined {
  let longest: Wait | undefined;
  for (const budget of budgets) {
    const wait = budget.wait(charge, now, maxHold);
    if (wait && (!longest || (weightOf(wait) - weightOf(longest) || wait.until - longest.until) > 0)) longest = wait;
  }
  return longest;
}

/** Whether a call is to reject rather than sit out this wait. */
export const isTooLong = ({ reason, isHopeless, until }: Wait, now: number, maxHold: number): boolean =>
  reason === 'server' && (!!isHopeless || until - now > maxHold);

const weightOf = ({ reason, isHopeless }: Wait): number => (isHopeless ? 2 : Number(reason === 'server'));

/** A limit as plain data, which a `match` that is a function can't be. */
export function describeLimit({ limit: { match, ...limit } }: LimitRule): NonNullable<WaitInfo['limit']> {
  return match === undefined ? limit : { ...limit, match: typeof match === 'string' ? match : null };
}

export function describeWait({ reason, until, rule, route, pool }: Wait): WaitInfo {
  const info: WaitInfo = { reason, until: until === Infinity ? null : until };
  if (rule) info.limit = describeLimit(rule);
  if (route !== undefined && route !== WHOLE_LANE) info.route = route;
  if (pool !== undefined) info.pool = pool;
  return info;
}
