import { isTooLong, longestWait, type Wait } from '../limiter/budget.js';
import type { Call } from '../limiter/call.js';
import { laneWait, pauseError, type TurnHost, withOwnWait } from '../limiter/turns.js';

/**
 * Starts, moves or rejects one call, and returns `undefined` so that the lane asks again. Once there is nothing to do,
 * it returns what the calls wait for, the first call's wait first.
 */
export function takeTurn(lane: TurnHost, now: number): Wait[] | undefined {
  const { queue, settings } = lane;
  const ownWait = queue.firstBlocked?.blockedBy;
  if (ownWait && ownWait.until <= now) return void queue.enqueue(queue.firstBlocked);
  const waits: Wait[] = [];
  for (const group of queue.groups) {
    const call = group.next(settings.concurrency) as Call;
    if (queue.moveIfNeeded(call, call.ownWait?.(now))) return undefined;
    const wait =
      laneWait(lane) ?? longestWait(group.budgets, call, now, settings.maxHold) ?? lane.ledger.wait(call, now);
    if (!wait) return void lane.start(call, now);
    if (isTooLong(wait, now, settings.maxHold)) {
      return void lane.settle(call, 'rejected', pauseError(wait, call, settings.maxHold, now));
    }
    group.wait = wait;
    waits.push(wait);
    // A wait that is for no one budget holds up the whole lane.
    if (wait.budget === undefined) break;
  }
  return withOwnWait(waits, ownWait, lane.paused ? 'asleep' : 'awake');
}
