/**
 * The stored form of a shared budget, which docs/stored-formats.md describes. Older clients write back the fields that
 * they don't know, and stop at a higher version.
 */
import { expirePauses } from '../budget/pauses.js';
import type { BudgetRules } from '../budget/rules.js';
import { allWindows, type BudgetState, countSleep, countsUntil, createState } from '../budget/state.js';
import { expire, type SlidingWindow } from '../budget/window.js';
import type { Write } from './backend.js';

export const FORMAT_VERSION = 1;
/** How long a record outlives the last thing in it that counts. */
const SPARE_LIFE = 2000;
/** Ten years. A server can ask for a pause so long that no store would accept it as a lifetime. */
const LONGEST_LIFE = 3650 * 86_400_000;

/** A client that was turned away, and when it said it would ask again. */
export interface Waiter {
  client: string;
  cost: number;
  due: number;
}

export interface SharedRecord {
  version: typeof FORMAT_VERSION;
  /** The budget's time at the last update. */
  at: number;
  /** The budget's time less the store's. It grows when the store's clock is set back. */
  skew: number;
  expiresAt: number;
  /** How far the wall clock was ahead of the tabs' own at the last update. */
  wallLead?: number;
  budget: BudgetState;
  line: Waiter[];
}

export function createRecord(): SharedRecord {
  return { version: FORMAT_VERSION, at: 0, skew: 0, expiresAt: 0, budget: createState(), line: [] };
}

const areNumbers = (values: unknown[]): boolean => values.every(Number.isFinite);

function isWindow({ per, transit, head, used, keepUntil, arrivals, costs, buckets = [] }: SlidingWindow): boolean {
  const isComplete = areNumbers([per, transit, used, keepUntil]) && head === 0 && arrivals.length === costs.length;
  const hasBuckets = buckets.every(({ gap, fullAt, readTo }) => areNumbers([gap, fullAt, readTo]) && gap > 0);
  return isComplete && areNumbers(arrivals) && areNumbers(costs) && hasBuckets;
}

function isRecord({ version, at, skew, expiresAt, budget, line }: SharedRecord): boolean {
  return (
    version === FORMAT_VERSION &&
    areNumbers([at, skew, expiresAt, budget.penaltyUntil, budget.holdUntil]) &&
    (budget.lastStart === null || Number.isFinite(budget.lastStart)) &&
    ['interval', 'penalty', 'skip'].includes(budget.gap) &&
    Array.isArray(budget.windows) &&
    allWindows(budget).every(isWindow) &&
    (budget.holds ?? []).every(({ route, until }) => typeof route === 'string' && Number.isFinite(until)) &&
    line.every(({ cost, due }) => areNumbers([cost, due]))
  );
}

/** `undefined` for a missing or corrupt value, which may be overwritten. One from a newer release may not, and throws. */
export function readRecord(stored: unknown): SharedRecord | undefined {
  let record: SharedRecord;
  try {
    record = JSON.parse(stored as string);
    if (!(record.version > FORMAT_VERSION)) return isRecord(record) ? record : undefined;
  } catch {
    return undefined;
  }
  throw new Error(
    `The stored budget has format ${record.version}, and this release reads ${FORMAT_VERSION}. Upgrade it`,
  );
}

/** Moves the record to the store's present, and returns the budget's time, which never runs backwards. */
export function advance(record: SharedRecord, storeNow: number, wallLead: number | undefined): number {
  record.skew = Math.max(record.skew, record.at - storeNow);
  record.at = storeNow + record.skew;
  if (wallLead !== undefined) {
    const slept = wallLead - (record.wallLead ?? wallLead);
    if (slept > 0) countSleep(record.budget, slept, record.at);
    record.wallLead = wallLead;
  }
  expirePauses(record.budget, record.at);
  return record.at;
}

export function writeRecord(record: SharedRecord, rules: BudgetRules): Write {
  const { at, budget } = record;
  for (const window of allWindows(budget)) {
    expire(window, at);
    window.arrivals.splice(0, window.head);
    window.costs.splice(0, window.head);
    window.head = 0;
  }
  const lastUse = Math.max(at, countsUntil(budget, rules), (budget.lastStart ?? 0) + rules.penaltyInterval);
  // A life is never shortened: clients would take the missing record for an emptied store, and restore their own copy.
  record.expiresAt = Math.max(record.expiresAt, lastUse + SPARE_LIFE);
  return { value: JSON.stringify(record), ttl: Math.min(Math.ceil(record.expiresAt - at), LONGEST_LIFE) };
}
