/** What the lanes of both entries go by as they give calls their turns. */
import { WHOLE_LANE } from '../budget/pauses.js';
import type { Wait } from './budget.js';
import type { Call, CallLane } from './call.js';
import { ThrottleError } from './errors.js';
import type { Ledger } from './ledger.js';
import type { Queue } from './queue.js';
import type { BaseSettings } from './settings.js';

export interface TurnHost extends Pick<CallLane, 'settle'> {
  readonly queue: Queue;
  readonly ledger: Pick<Ledger, 'wait' | 'withdraw'>;
  readonly settings: BaseSettings;
  readonly paused: boolean;
  readonly isFull: boolean;
  /** Whether the calls with this tag are paused, apart from the rest. */
  isPaused?(tag: string | undefined): boolean;
  start(call: Call, now: number): void;
}

export const PAUSED: Wait = { reason: 'paused', until: Infinity };
const CONCURRENCY: Wait = { reason: 'concurrency', until: Infinity };

/** The wait that holds back all of a lane's calls, whatever they draw on. */
export function laneWait({ paused, isFull }: TurnHost): Wait | undefined {
  if (paused) return PAUSED;
  return isFull ? CONCURRENCY : undefined;
}

/** Adds the wait of the first blocked call to the groups'. A paused lane is `asleep`, and doesn't wake for its end. */
export function withOwnWait(waits: Wait[], ownWait: Wait | undefined, lane: 'asleep' | 'awake'): Wait[] {
  if (!ownWait) return waits;
  if (lane === 'asleep') return [PAUSED];
  // A call that backs off after a 429 is older than the others, so its wait is the one to report.
  return ownWait.reason === 'server' ? [ownWait, ...waits] : [...waits, ownWait];
}

/** When the lane must look again. */
export function wakeTime(waits: Wait[]): number {
  let time = Infinity;
  for (const { recheckAt, until } of waits) time = Math.min(time, recheckAt ?? until);
  return time;
}

export function pauseError(
  { until, isHopeless, route }: Wait,
  call: Call,
  maxHold: number,
  now: number,
): ThrottleError {
  const status = call.limitedWith?.();
  const wait = Math.ceil(until - now);
  const name = route ?? call.route ?? WHOLE_LANE;
  const what = `${name === WHOLE_LANE ? 'This API' : name} is rate-limited${status ? ` (status ${status})` : ''}`;
  const why = isHopeless ? 'and has been for longer' : `for another ${Math.ceil(wait / 1000)} s, which is longer`;
  const message = `${what} ${why} than maxHold (${maxHold} ms). To wait instead, raise maxHold or set it to Infinity`;
  return new ThrottleError('server-hold', message, { retryAt: Math.ceil(Date.now() + (until - now)), status });
}
