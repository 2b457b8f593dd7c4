/** Whose turn it is in a lane, and which calls can wait no longer. */
import { WHOLE_LANE } from '../budget/holds.js';
import { isTooLong, longestWait, type Wait } from './budget.js';
import type { Call, CallLane } from './call.js';
import { ThrottleError } from './errors.js';
import type { Ledger } from './ledger.js';
import type { Settings } from './options.js';
import type { Queue } from './queue.js';

export interface TurnHost extends Pick<CallLane, 'settle'> {
  readonly queue: Queue;
  readonly ledger: Ledger;
  readonly settings: Settings;
  readonly paused: boolean;
  readonly isFull: boolean;
  isPaused(tag: string | undefined): boolean;
  start(call: Call, now: number): void;
}

export const PAUSED: Wait = { reason: 'paused', until: Infinity };
const CONCURRENCY: Wait = { reason: 'concurrency', until: Infinity };

function holdError({ until, isHopeless, route }: Wait, call: Call, maxHold: number, now: number): ThrottleError {
  const status = call.rejectedWith?.();
  const wait = Math.ceil(until - now);
  const name = route ?? call.route ?? WHOLE_LANE;
  const what = `${name === WHOLE_LANE ? 'This API' : name} is rate-limited${status ? ` (status ${status})` : ''}`;
  const why = isHopeless ? 'and has been for longer' : `for another ${Math.ceil(wait / 1000)} s, which is longer`;
  const message = `${what} ${why} than maxHold (${maxHold} ms). To wait instead, raise maxHold or set it to Infinity`;
  return new ThrottleError('server-hold', message, { retryAt: Math.ceil(Date.now() + (until - now)), status });
}

/** A call's own wait has ended. One that skips the queue starts, unless it has another. */
function bringBack(lane: TurnHost, call: Call, now: number): void {
  const wait = call.skipQueue && call.ownWait?.(now);
  if (call.state !== 'waiting') return;
  if (wait) lane.queue.setAside(call, wait);
  else if (call.skipQueue) lane.start(call, now);
  else lane.queue.file(call);
}

/** Starts, moves or rejects one call. If there is none to, it returns what they wait for, the first call's first. */
export function takeTurn(lane: TurnHost, now: number): Wait[] | undefined {
  const { queue, settings, ledger } = lane;
  const aside = queue.firstAside?.aside;
  if (aside && aside.until <= now) return void bringBack(lane, queue.firstAside as Call, now);
  const stop = lane.paused ? PAUSED : lane.isFull ? CONCURRENCY : undefined;
  const waits: Wait[] = [];
  /** The budgets that earlier calls wait for, on which no later one may draw. */
  let claimed: Map<unknown, Wait> | undefined;
  let waitsForLedger = false;
  for (const group of queue.groups) {
    const call = group.first as Call;
    const own = lane.isPaused(call.tag) ? PAUSED : call.ownWait?.(now);
    if (call.state !== 'waiting') return undefined;
    if (own) return void queue.setAside(call, own);
    if (!queue.isFiled(call)) return void queue.file(call);
    const ahead = claimed && group.firstIn(claimed);
    const known = stop ?? ahead ?? longestWait(group.budgets, call, now, settings.maxHold);
    const wait = known ?? ledger.wait(call, now);
    if (!wait) return void lane.start(call, now);
    if (isTooLong(wait, now, settings.maxHold)) {
      return void lane.settle(call, 'rejected', holdError(wait, call, settings.maxHold, now));
    }
    group.wait = wait;
    if (wait !== ahead) waits.push(wait);
    if (wait.budget === undefined) {
      waitsForLedger = !known;
      break;
    }
    claimed ??= new Map();
    claimed.set(wait.budget, wait);
  }
  if (!waitsForLedger) ledger.withdraw?.();
  // In a paused lane, the end of a call's own wait is nothing to wake for, unless it skips the queue.
  if (aside && lane.paused && !queue.count(({ skipQueue }) => !!skipQueue)) waits[0] ??= PAUSED;
  // A call that waits to be sent again is ahead of the others.
  else if (aside) waits.splice(aside.reason === 'server' ? 0 : waits.length, 0, aside);
  return rejectOverdue(lane, waits, now) ? undefined : waits;
}

/** The call whose `maxWait` ends first, unless the store's answer may yet give it its turn. */
function nextToExpire({ firstToExpire: call }: Queue, waits: Wait[]): Call | undefined {
  const isHeldApart = call?.aside || call?.group?.wait?.budget !== undefined;
  return isHeldApart || !call || !waits.some(({ undecided }) => undecided) ? call : undefined;
}

/** When the lane must look again. */
export function wakeTime(queue: Queue, waits: Wait[]): number {
  let time = nextToExpire(queue, waits)?.deadline ?? Infinity;
  for (const { recheckAt, until } of waits) time = Math.min(time, recheckAt ?? until);
  return time;
}

/** Rejects the calls that can't sit out these waits, and says whether there were any. */
function rejectOverdue(lane: TurnHost, waits: Wait[], now: number): boolean {
  const { queue } = lane;
  const late = nextToExpire(queue, waits);
  if (late && (late.deadline as number) <= now) {
    const { reason } = late.aside ?? late.group?.wait ?? (waits[0] as Wait);
    lane.settle(late, 'rejected', new ThrottleError('max-wait', `No turn came within maxWait (held by: ${reason})`));
    return true;
  }
  const giveUp = waits.find((wait) => wait.giveUp)?.giveUp;
  if (!giveUp) return false;
  const { size } = queue;
  for (const call of queue.toArray()) {
    const error = call.state === 'waiting' && giveUp(call.retriedAt ?? call.queuedAt);
    if (error) lane.settle(call, 'rejected', error);
  }
  return queue.size !== size;
}
