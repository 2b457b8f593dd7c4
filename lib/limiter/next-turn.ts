/** Whose turn it is in a lane of the full entry, or of a limiter. */
import { isTooLong, longestWait, type Wait } from './budget.js';
import type { Call } from './call.js';
import { laneWait, PAUSED, pauseError, type TurnHost, withOwnWait } from './turns.js';

/**
 * Starts, moves or rejects one call, and returns `undefined` so that the lane asks again. Once there is nothing to do,
 * it returns what the calls wait for, the first call's wait first.
 */
export function takeTurn(lane: TurnHost, now: number): Wait[] | undefined {
  const { firstBlocked } = lane.queue;
  const ownWait = firstBlocked?.blockedBy;
  if (ownWait && ownWait.until <= now) return void unblock(lane, firstBlocked, now);
  const waits = askGroups(lane, now);
  // A call that skips the queue starts even in a paused lane.
  return waits && withOwnWait(waits, ownWait, lane.paused && lane.queue.skipping === 0 ? 'asleep' : 'awake');
}

/** Goes through the groups in order, until one's call can be started, moved or rejected. */
function askGroups(lane: TurnHost, now: number): Wait[] | undefined {
  const { queue, settings, ledger } = lane;
  const waits: Wait[] = [];
  /** The budgets that earlier calls wait for, on which no later one may draw. */
  let claimed: Map<unknown, Wait> | undefined;
  for (const group of queue.groups) {
    const call = group.next(settings.concurrency) as Call;
    if (queue.moveIfNeeded(call, lane.isPaused?.(call.tag) ? PAUSED : call.ownWait?.(now))) return undefined;

    const claim = claimed?.get([...group.budgets, ...group.limits].find((budget) => claimed?.has(budget)));
    // The ledger is asked last, as with a store that reserves a turn.
    const otherWait = laneWait(lane) ?? longestWait(group.budgets, call, now, settings.maxHold) ?? claim;
    const wait = otherWait ?? ledger.wait(call, now);
    if (!wait) return void lane.start(call, now);
    if (isTooLong(wait, now, settings.maxHold)) {
      return void lane.settle(call, 'rejected', pauseError(wait, call, settings.maxHold, now));
    }
    group.wait = wait;
    if (wait !== claim) waits.push(wait);
    if (wait.budget === undefined) {
      // The whole lane waits. If it is for the ledger, the lane keeps its place among a store's clients.
      if (!otherWait) return waits;
      break;
    }
    claimed ??= new Map();
    claimed.set(wait.budget, wait);
  }
  ledger.withdraw?.();
  return waits;
}

/** A call's own wait has ended. One that skips the queue starts, unless it has another. */
function unblock(lane: TurnHost, call: Call, now: number): void {
  const wait = call.skipQueue && call.ownWait?.(now);
  if (call.state !== 'waiting') return;
  if (wait) lane.queue.block(call, wait);
  else if (call.skipQueue) lane.start(call, now);
  else lane.queue.enqueue(call);
}
