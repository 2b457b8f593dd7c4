/** How clients take turns at one budget. Pure, like the budget's own rules; all times are the budget's. */

import { beginTurn, nextGap } from '../budget/gaps.js';
import { addPause } from '../budget/pauses.js';
import type { BudgetRules, Charge } from '../budget/rules.js';
import {
  adoptLimits,
  allWindows,
  type BudgetState,
  type BudgetWait,
  budgetWait,
  slotsIn,
  spend,
  windowOf,
} from '../budget/state.js';
import { bringForward, copySlots, dropSlot, type SlidingWindow } from '../budget/window.js';
import type { Wait } from '../limiter/budget.js';
import { narrowPart } from '../limiter/ledger.js';
import type { SharedRecord } from './record.js';

/** How late a client may be and keep its place in the line. It is also the longest that a dead one delays others. */
const GRACE = 100;
/** The time given to a client further up the line to take its turn. */
const HANDOVER = 10;
/** Nobody tells a waiting client of a `skip()` or `reset()` elsewhere, so it looks this often at least. */
const LONGEST_SLEEP = 1000;
const SHORTEST_SLEEP = 5;

/** A turn. The call will start by `start`, so that is the time written down until the client reports the real one. */
export interface Grant {
  charge: Charge;
  start: number;
  before: Pick<BudgetState, 'lastStart' | 'gap'>;
}

interface TurnRequest {
  client: string;
  charge: Charge;
  lease: number;
  /** False for a call that gives up unless it can start now. */
  willWait: boolean;
}

/** The store's no: why the call must wait, and when to ask again. */
export interface Denial extends Wait {
  recheckAt: number;
}

/** Gives the budget this client's windows, and marks them so that clients with other limits keep them filled. */
export function joinBudget(budget: BudgetState, { limits }: BudgetRules, now: number): void {
  adoptLimits(budget, limits, now);
  for (const limit of limits) (windowOf(budget, limit) as SlidingWindow).keepUntil = now + limit.per + limit.transit;
}

/** Another client's response or report can shorten a wait, but to no less than a whole window or gap from now. */
function deny(budget: BudgetState, rules: BudgetRules, wait: BudgetWait, now: number): Denial {
  const span = wait.rule?.gap ?? wait.rule?.per ?? (wait.reason === budget.gap ? nextGap(budget, rules) : 0);
  const sleep = Math.min(Math.max(span || LONGEST_SLEEP, SHORTEST_SLEEP), LONGEST_SLEEP);
  return { ...wait, budget: narrowPart(wait), recheckAt: Math.min(wait.until, now + sleep) };
}

/** A client that could start still leaves a turn for each one ahead of it. Otherwise the quickest would take them all. */
function giveWay(
  { budget, line }: SharedRecord,
  rules: BudgetRules,
  client: string,
  charge: Charge,
  now: number,
): Denial | undefined {
  const position = line.findIndex((waiter) => waiter.client === client);
  const ahead = position < 0 ? line : line.slice(0, position);
  const [first] = ahead;
  if (!first || budget.gap === 'skip') return undefined;
  const reserved = ahead.reduce((sum, waiter) => sum + waiter.cost, 0);
  // The line is for the budgets that every call draws on.
  const all = { cost: charge.cost + reserved, limits: charge.limits.filter(({ scope }) => !scope) };
  const roomForAll = rules.interval > 0 ? Infinity : budgetWait(budget, rules, all, now)?.until;
  if (roomForAll === undefined) return undefined;
  return { reason: 'store', until: Infinity, recheckAt: Math.min(roomForAll, Math.max(first.due, now) + HANDOVER) };
}

export function leaveLine(record: SharedRecord, client: string): void {
  record.line = record.line.filter((waiter) => waiter.client !== client);
}

/** Takes a turn that lasts `lease` ms or, for a call that will wait, a place in the line. */
export function askTurn(record: SharedRecord, rules: BudgetRules, request: TurnRequest): Grant | Denial {
  const { client, charge, lease, willWait } = request;
  const { budget, at: now } = record;
  record.line = record.line.filter((waiter) => waiter.client === client || waiter.due + GRACE > now);
  const wait = budgetWait(budget, rules, charge, now);
  const denial = wait ? deny(budget, rules, wait, now) : giveWay(record, rules, client, charge, now);
  // Nobody should leave a turn for a client that waits for a route, a unit or the reserve's edge.
  if (denial?.budget !== undefined) return denial;
  if (denial) {
    const waiter = { client, cost: charge.cost, due: denial.recheckAt };
    const own = record.line.find((each) => each.client === client);
    if (own) Object.assign(own, waiter);
    else if (willWait) record.line.push(waiter);
    return denial;
  }
  leaveLine(record, client);
  const grant = { charge, start: now + lease, before: { lastStart: budget.lastStart, gap: budget.gap } };
  beginTurn(budget, now);
  spend(budget, grant.start, charge);
  return grant;
}

/** Replaces a grant's time with the real start, and returns the start that its slots now count from. */
export function confirmTurn(budget: BudgetState, grant: Grant, start: number): number {
  budget.lastStart = budget.lastStart === grant.start ? start : Math.max(budget.lastStart ?? 0, start);
  for (const window of allWindows(budget)) {
    bringForward(window, grant.start + window.transit, start + window.transit, slotsIn(window, grant.charge));
  }
  return Math.min(start, grant.start);
}

/** Gives back a turn that no call used. */
export function refundTurn(budget: BudgetState, { start, charge, before }: Grant): void {
  if (budget.lastStart === start) {
    budget.lastStart = before.lastStart;
    if (budget.gap === 'interval') budget.gap = before.gap;
  }
  for (const window of allWindows(budget)) dropSlot(window, start + window.transit, slotsIn(window, charge));
}

/** Adds what a client did by itself since `since`. Adding `shift` turns its times into the shared budget's. */
export function rejoin(shared: BudgetState, own: BudgetState, since: number, shift: number): void {
  if (own.lastStart !== null) shared.lastStart = Math.max(shared.lastStart ?? 0, own.lastStart + shift);
  if (own.holdUntil > since) shared.holdUntil = Math.max(shared.holdUntil, own.holdUntil + shift);
  if (own.penaltyUntil > since) shared.penaltyUntil = Math.max(shared.penaltyUntil, own.penaltyUntil + shift);
  for (const { route, until } of own.holds ?? []) addPause(shared, route, until + shift);
  for (const window of allWindows(own)) {
    const target = windowOf(shared, window);
    const head = window.arrivals.findIndex((arrival) => arrival > since);
    if (target && head >= 0) copySlots({ ...window, head }, target, (arrival) => arrival + shift);
  }
}
