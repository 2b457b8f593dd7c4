/** When waiting calls will start. A time is given only where it follows from the stated limits. */
import { beginTurn } from '../budget/gaps.js';
import { type BudgetState, budgetWait, markArrived, spend } from '../budget/state.js';
import type { SlidingWindow } from '../budget/window.js';
import { describeWait, longestWait, type Wait } from './budget.js';
import type { Call } from './call.js';
import { byTurn, type Group } from './group.js';
import type { Lane } from './lane.js';
import type { WaitInfo } from './reports.js';

/** The other waits depend on responses or on other clients. */
const BY_THE_CLOCK = ['interval', 'penalty', 'limit'];

/** A group's calls, the last first, and what held up the one before them. */
interface Line {
  calls: Call[];
  last: Wait;
}

/** A copy of the budget in which each call in flight is answered after the usual round trip. */
function copyAsAnswered(state: BudgetState, time: number, roundTrip: number): BudgetState {
  const copy = (window: SlidingWindow): SlidingWindow => ({
    ...window,
    arrivals: window.arrivals.map((at) => Math.min(at, Math.max(time, at - window.transit + roundTrip))),
    costs: [...window.costs],
    buckets: window.buckets?.map((bucket) => ({ ...bucket, readTo: Math.min(bucket.readTo, time) })),
  });
  return { ...state, windows: state.windows.map(copy), scoped: state.scoped?.map(copy) };
}

/** Plays the queue through on a copy of the budget. `calls` are the lane's waiting ones, in order. */
export function forecast(
  calls: Call[],
  { queue, ledger, settings, roundTrip = 0 }: Pick<Lane, 'queue' | 'ledger' | 'settings' | 'roundTrip'>,
  now: number,
): Map<Call, WaitInfo> {
  const expected = new Map<Call, WaitInfo>();
  const lines = new Map<Group<Call> | undefined, Line>();
  let laneWait: Wait | undefined;
  for (const group of queue.groups) {
    // The lane looks no further than a wait that holds it all.
    const wait = laneWait ? (longestWait(group.budgets, group.first as Call, now, Infinity) ?? laneWait) : group.wait;
    if (wait?.budget === undefined) laneWait = wait;
    if (wait) lines.set(group, { calls: [], last: wait });
  }
  const rivals = new Map<string | undefined, number>();
  for (const { route } of calls) rivals.set(route, (rivals.get(route) ?? 0) + 1);
  for (const call of [...calls].reverse()) {
    const line = lines.get(call.group);
    const wait = call.blockedBy ?? line?.last;
    if (!wait) continue;
    if (line && BY_THE_CLOCK.includes(wait.reason)) line.calls.push(call);
    // After a 429, only a route's one waiting call is sure to be the next that it sends.
    else expected.set(call, describeWait(rivals.get(call.route) === 1 ? wait : { ...wait, until: Infinity }));
  }

  const byTurns = new Map<object, WaitInfo>();
  let time = now + ledger.offset;
  const state = copyAsAnswered(ledger.state, time, roundTrip);
  for (;;) {
    let next: { line: Line; call: Call; wait: Wait } | undefined;
    for (const line of lines.values()) {
      const call = line.calls.at(-1);
      if (!call) continue;
      const wait = budgetWait(state, settings, call, time) ?? { ...line.last, until: time };
      if (!next || (wait.until - next.wait.until || byTurn(call, next.call)) < 0) next = { line, call, wait };
    }
    if (!next) return expected;
    const { line, call, wait } = next;
    line.calls.pop();
    const known = call.turn && byTurns.get(call.turn);
    const info = known ?? describeWait({ ...wait, until: wait.until - ledger.offset });
    expected.set(call, info);
    if (known) continue;
    if (call.turn) byTurns.set(call.turn, info);
    line.last = wait;
    time = wait.until;
    beginTurn(state, time);
    spend(state, time, call);
    markArrived(state, time, call, time + roundTrip);
  }
}
