import { type BudgetState, beginTurn, budgetWait, markArrived, spend } from '../budget/state.js';
import type { SlidingWindow } from '../budget/window.js';
import { describeWait, type Wait } from './budget.js';
import type { Call, Twins } from './call.js';
import { byTurn, type Group } from './group.js';
import type { Ledger } from './ledger.js';
import type { Settings } from './options.js';
import type { WaitInfo } from './reports.js';

/** The other waits depend on responses or on other clients, so only a group's first call has a time at all. */
const BY_THE_CLOCK = ['interval', 'penalty', 'limit'];

/** How a server's quota will let calls go: `left` now, then `max` at `nextAt` and every `per` ms after. */
interface Pace {
  budget: unknown;
  left: number;
  nextAt: number;
  max: number;
  per: number;
}

/** The pace of the quota that a group waits for, if its headers tell. A window of unknown length is foreseen once. */
function pacesOf({ budgets }: Group<Call>, { budget, until }: Wait, now: number): Pace[] {
  const quota = budgets.find((each) => each === budget)?.describe?.(now);
  if (!quota?.max || quota.unit) return [];
  const { max, per, resetAt, refillEvery } = quota;
  if (refillEvery) return [{ budget, left: 0, nextAt: until, max: 1, per: refillEvery }];
  return until === resetAt ? [{ budget, left: 0, nextAt: resetAt, max, per: per ?? Infinity }] : [];
}

/** A group's calls, the last first, and what held up the one before them. */
interface Line {
  calls: Call[];
  last: Wait;
  paces: Pace[];
  isTimed: boolean;
}

function copyAsAnswered(state: BudgetState, time: number): BudgetState {
  const copy = (window: SlidingWindow): SlidingWindow => ({
    ...window,
    arrivals: window.arrivals.map((arrival) => Math.min(arrival, time)),
    costs: [...window.costs],
    buckets: window.buckets?.map((bucket) => ({ ...bucket, readTo: Math.min(bucket.readTo, time) })),
  });
  return { ...state, windows: state.windows.map(copy), scoped: state.scoped?.map(copy) };
}

/** Plays the queue through on a copy of the budget, with every response coming at once. */
export function forecast(
  calls: Call[],
  groups: Group<Call>[],
  { state: real, offset }: Ledger,
  rules: Settings,
  now: number,
): Map<Call, WaitInfo> {
  const expected = new Map<Call, WaitInfo>();
  const lines = new Map<Group<Call> | undefined, Line>();
  let laneWait: Wait | undefined;
  for (const group of groups) {
    // The lane looks no further than a wait that holds it all.
    const wait = laneWait ?? group.wait;
    if (wait?.budget === undefined) laneWait = wait;
    if (!wait) continue;
    const paces = pacesOf(group, wait, now);
    const isTimed =
      BY_THE_CLOCK.includes(wait.reason) || paces.length > 0 || (wait.reason === 'server' && rules.isStated);
    // A response may bring a limit's wait forward, which the copy shows.
    const last = { ...wait, until: (wait.reason === 'server' ? wait.until : now) + offset };
    lines.set(group, { calls: [], last, paces, isTimed });
    if (!isTimed && wait === group.wait) expected.set(group.first as Call, describeWait(wait));
  }
  /** How many calls each of the server's budgets has let go. */
  const counts = new Map<unknown, number>();
  const count = (paces: Pace[] = []): void => {
    for (const { budget } of paces) counts.set(budget, (counts.get(budget) ?? 0) + 1);
  };
  for (const call of [...calls].reverse()) {
    const line = lines.get(call.group);
    if (call.aside) expected.set(call, describeWait(call.aside));
    else if (line?.isTimed) line.calls.push(call);
    else if (line && !expected.has(call)) expected.set(call, describeWait({ ...line.last, until: Infinity }));
  }

  /** What a line's next call waits for, stated limits aside. */
  function paced({ last, paces }: Line, time: number): Wait {
    let until = 0;
    for (const { budget, left, nextAt, max, per } of paces) {
      const over = (counts.get(budget) ?? 0) - left;
      if (over >= 0) until = Math.max(until, nextAt + (over < max ? 0 : Math.floor(over / max) * per) + offset);
    }
    const isNewCause = until > last.until && last.reason !== 'server' && last.reason !== 'pace';
    return { ...(isNewCause ? { reason: 'pace' } : last), until: Math.max(until, last.until, time) };
  }

  const byTwins = new Map<Twins, WaitInfo>();
  let time = now + offset;
  const state = copyAsAnswered(real, time);
  for (;;) {
    let next: { line: Line; wait: Wait } | undefined;
    for (const line of lines.values()) {
      const call = line.calls.at(-1);
      if (!call || (next && line.last.until > next.wait.until)) continue;
      const own = budgetWait(state, rules, call, time);
      const byServer = paced(line, time);
      const wait = own && own.until > byServer.until ? own : byServer;
      const rival = next?.line.calls.at(-1) as Call;
      if (!next || (wait.until - next.wait.until || byTurn(call, rival)) < 0) next = { line, wait };
    }
    if (!next) return expected;
    const { line, wait } = next;
    const call = line.calls.pop() as Call;
    const known = call.twins && byTwins.get(call.twins);
    if (known) {
      expected.set(call, known);
      continue;
    }
    line.last = wait;
    if (wait.until === Infinity) {
      expected.set(call, describeWait(wait));
      continue;
    }
    time = wait.until;
    count(line.paces);
    beginTurn(state, time);
    spend(state, time, call);
    markArrived(state, time, call, time);
    const info = describeWait({ ...wait, until: time - offset });
    expected.set(call, info);
    if (call.twins) byTwins.set(call.twins, info);
  }
}
