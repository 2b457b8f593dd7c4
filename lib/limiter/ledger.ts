import type { BudgetRules, Charge } from '../budget/rules.js';
import {
  adoptLimits,
  type BudgetState,
  type BudgetWait,
  beginTurn,
  budgetWait,
  countSleep,
  createState,
  markArrived,
  nextGap,
  spend,
} from '../budget/state.js';
import { bringForward, createWindow, expire, type SlidingWindow, takeSlot } from '../budget/window.js';
import type { Wait } from './budget.js';
import { CLOCK_STEP, type Clock } from './clock.js';
import type { ThrottleError } from './errors.js';
import type { EventBody } from './reports.js';

/** What a ledger needs of its lane. */
export interface LedgerHost {
  readonly key: string;
  readonly clock: Clock;
  readonly settings: BudgetRules;
  pump(): void;
  emit(event: EventBody): void;
}

/** Changes a budget's state. Adding `offset` turns a time on the lane's clock into one on the state's. */
export type BudgetChange = (state: BudgetState, offset: number) => void;

/** Keeps a lane's stated budgets, in memory or in a store. A turn is `wait`, `begin`, the call itself, then `spend`. */
export interface Ledger<Receipt = unknown> {
  /** As last seen. */
  readonly state: BudgetState;
  readonly offset: number;
  wait(charge: Charge, now: number): Wait | undefined;
  begin(charge: Charge, now: number): void;
  spend(charge: Charge, now: number): Receipt;
  /** The call had arrived `steady` ms before now. */
  markAnswered(receipt: Receipt, charge: Charge, now: number, steady: number): void;
  change(change: BudgetChange): void;
  /** The lane's settings have changed. */
  adopt(now: number): void;
  /** The machine has slept. A store's own clock tells it that. */
  countSleep?(slept: number, now: number): void;
  /** The lane has no use for a turn at present. */
  withdraw?(): void;
  /** Resolves once the store has been told of every change, or has failed to take them. */
  flush?(): Promise<unknown> | undefined;
  /** Reads `state` again if it is `maxAge` old or more. Resolves with an error if the store is away. */
  refresh?(maxAge: number): Promise<ThrottleError | undefined>;
}

export type StoreInternals = (name: string, host: LedgerHost) => Ledger;

/** The part of a ledger that a wait is for, if some calls don't draw on it. */
export function narrowPart({ rule, route }: Pick<Wait, 'rule' | 'route'>): unknown {
  return rule?.scope || rule?.isUnreserved ? rule : route;
}

/** How far back a limit that `configure` adds can look, when no older limit remembers more. */
const RECENT_TIME = 60_000;
const RECENT_STARTS = 1000;

export class LocalLedger implements Ledger<number> {
  readonly state: BudgetState = createState();
  readonly offset: number = 0;
  readonly #recent: SlidingWindow;
  #lastStartByWall = 0;

  constructor(private readonly host: LedgerHost) {
    this.#recent = createWindow(RECENT_TIME, host.settings.maxTransit ?? RECENT_TIME);
  }

  wait(charge: Charge, now: number): Wait | undefined {
    const wait = budgetWait(this.state, this.host.settings, charge, now) ?? this.#wallWait(now);
    return wait && { ...wait, budget: narrowPart(wait) };
  }

  /** A gap must be whole by `Date.now()` too. More than a step's difference means the wall clock was set. */
  #wallWait(now: number): BudgetWait | undefined {
    const { state } = this;
    const gap = nextGap(state, this.host.settings);
    if (gap === 0 || state.lastStart === null || now >= state.lastStart + gap + CLOCK_STEP) return undefined;
    const short = gap - (Date.now() - this.#lastStartByWall);
    if (short <= 0 || short > CLOCK_STEP) return undefined;
    return { reason: state.gap === 'penalty' ? 'penalty' : 'interval', until: now + short };
  }

  begin(_: Charge, now: number): void {
    beginTurn(this.state, now);
  }

  spend(charge: Charge, now: number): number {
    this.#lastStartByWall = Date.now();
    spend(this.state, now, charge);
    takeSlot(this.#recent, now + this.#recent.transit, charge.cost);
    expire(this.#recent, now, RECENT_STARTS);
    return now;
  }

  markAnswered(start: number, charge: Charge, now: number, steady: number): void {
    const arrival = Math.max(start, now - steady);
    markArrived(this.state, start, charge, arrival);
    bringForward(this.#recent, start + this.#recent.transit, arrival, charge.cost);
  }

  change(change: BudgetChange): void {
    change(this.state, 0);
  }

  adopt(now: number): void {
    adoptLimits(this.state, this.host.settings.limits, now, this.#recent);
  }

  countSleep(slept: number, now: number): void {
    countSleep(this.state, slept, now);
  }
}
