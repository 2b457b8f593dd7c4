import { beginTurn } from '../budget/gaps.js';
import { addPause, pauseOf } from '../budget/pauses.js';
import type { BudgetRules, Charge } from '../budget/rules.js';
import {
  adoptLimits,
  type BudgetState,
  budgetWait,
  countSleep,
  createState,
  markArrived,
  spend,
} from '../budget/state.js';
import { bringForward, createWindow, expire, type SlidingWindow, takeSlot } from '../budget/window.js';
import type { Budget, Wait } from './budget.js';
import type { Clock } from './clock.js';
import type { ThrottleError } from './errors.js';
import { Recent } from './recent.js';
import type { EventBody } from './reports.js';
import { wallWait } from './wall-wait.js';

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
  /** In place of `spend`, if no request was sent. The interval still counts from this turn. */
  spendNothing?(): void;
  /** The call had arrived `steady` ms before now. */
  markAnswered(receipt: Receipt, charge: Charge, now: number, steady: number): void;
  /** The lane has no use for a turn at present. */
  withdraw?(): void;
  change(change: BudgetChange): void;
  /** The lane's settings have changed. */
  adopt(now: number): void;
  /** The machine has slept. A store's own clock tells it that. */
  countSleep?(slept: number, now: number): void;
  /** Resolves once the store has been told of every change, or has failed to take them. */
  flush?(): Promise<unknown> | undefined;
  /** Reads `state` again if it is `maxAge` old or more. Resolves with an error if the store is away. */
  refresh?(maxAge: number): Promise<ThrottleError | undefined>;
}

export type StoreInternals = (name: string, host: LedgerHost) => Ledger;

const pausedRoutes = /* @__PURE__ */ new Recent<Budget>();

/** Stands for a paused route among a call's budgets, so that the queue groups its calls. The ledger does the waiting. */
function budgetOfRoute(route: string): Budget {
  const budget = pausedRoutes.get(route) ?? { wait: () => undefined };
  pausedRoutes.set(route, budget);
  return budget;
}

/** That stand-in, if the ledger has a pause for a route. */
export function storedPause({ state }: Ledger, route: string): Budget | undefined {
  const pause = pauseOf(state, route);
  return pause && budgetOfRoute(pause.route);
}

/** The part of a ledger that a wait is for, if some calls don't draw on it. */
export function narrowPart({ rule, route }: Pick<Wait, 'rule' | 'route'>): unknown {
  if (rule?.scope || rule?.isUnreserved) return rule;
  return route === undefined ? undefined : budgetOfRoute(route);
}

/** Keeps a server's pause with the stated limits, where every call heeds it and a store shares it. */
export function pauseRoute(ledger: Ledger, route: string, until: number): void {
  ledger.change((state, offset) => addPause(state, route, until + offset));
}

/** How far back a limit that `configure` adds can look, when no older limit remembers more. */
const RECENT_TIME = 60_000;
const RECENT_STARTS = 1000;

export class LocalLedger implements Ledger<number> {
  readonly state: BudgetState = createState();
  readonly offset: number = 0;
  readonly #recent: SlidingWindow;
  #wallStart = 0;

  constructor(private readonly host: LedgerHost) {
    this.#recent = createWindow(RECENT_TIME, host.settings.maxTransit ?? RECENT_TIME);
  }

  wait(charge: Charge, now: number): Wait | undefined {
    const { state, host } = this;
    const wait: Wait | undefined =
      budgetWait(state, host.settings, charge, now) ?? wallWait(state, host.settings, this.#wallStart, now);
    return wait && { ...wait, budget: narrowPart(wait) };
  }

  begin(_: Charge, now: number): void {
    beginTurn(this.state, now);
  }

  spend(charge: Charge, now: number): number {
    this.#wallStart = Date.now();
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
