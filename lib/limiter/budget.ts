import { WHOLE_LANE } from '../budget/pauses.js';
import type { Charge, LimitRule } from '../budget/rules.js';
import type { ThrottleError } from './errors.js';
import type { WaitInfo, WaitReason } from './reports.js';

/** Why a call can't start. `until` is `Infinity` where no clock decides. */
export interface Wait {
  reason: WaitReason;
  until: number;
  /** The budget that lacks room. Calls that don't draw on it may overtake. Without one, the whole lane waits. */
  budget?: unknown;
  /** For a call's own wait: what may end it early, by having the queue `recall` its calls. */
  endedBy?: unknown;
  /** The id of the call that it waits for. */
  behind?: number;
  rule?: LimitRule | undefined;
  route?: string | undefined;
  pool?: string | undefined;
  /** A wait after a 429 whose length we chose, and not the server. */
  isBackoff?: boolean | undefined;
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
  /** Whether the next call that it lets go is a probe. */
  readonly isPaused?: boolean;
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

/** Whether listeners would hear the same of two waits. */
export const isSameWait = (a: Wait | undefined, b: Wait | undefined): boolean =>
  a?.reason === b?.reason && a?.until === b?.until && a?.route === b?.route;

/** A limit as plain data, which a `match` that is a function can't be. */
export function describeLimit({ limit: { match, ...limit } }: LimitRule): NonNullable<WaitInfo['limit']> {
  return match === undefined ? limit : { ...limit, match: typeof match === 'string' ? match : null };
}

export function describeWait({ reason, until, rule, route, pool, behind, isBackoff }: Wait): WaitInfo {
  const info: WaitInfo = { reason, until: until === Infinity ? null : until };
  if (rule) info.limit = describeLimit(rule);
  if (route !== undefined && route !== WHOLE_LANE) info.route = route;
  if (pool !== undefined) info.pool = pool;
  if (behind) info.behind = behind;
  if (isBackoff) info.isBackoff = true;
  return info;
}
