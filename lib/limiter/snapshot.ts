import { remainingIn } from '../budget/state.js';
import { describeLimit, describeWait } from './budget.js';
import { forecast } from './forecast.js';
import type { Lane, ServerState } from './lane.js';
import type { CallSnapshot, LaneSnapshot } from './reports.js';
import type { LimiterOptions } from './types.js';

/** Keeps frequent snapshots from flooding a store. */
const SHARED_COUNTS_MAX_AGE = 200;

export function describeLane<Options extends LimiterOptions, Server extends ServerState | undefined>(
  lane: Lane<Options, Server>,
  now: number,
): LaneSnapshot {
  const { ledger, settings, queue } = lane;
  ledger.refresh?.(SHARED_COUNTS_MAX_AGE);
  const waiting = queue.sorted();
  const expected = lane.wait && forecast(waiting, lane, now);
  return {
    key: lane.key,
    paused: lane.paused,
    shared: !!ledger.refresh,
    interval: settings.interval,
    waiting: waiting.length,
    running: lane.running.size,
    wait: lane.wait ? describeWait(lane.wait) : null,
    limits: settings.limits
      .filter(({ isUnreserved }) => !isUnreserved)
      .map((rule) => ({ ...describeLimit(rule), remaining: remainingIn(ledger.state, rule, now + ledger.offset) })),
    announced: [],
    ...lane.server?.describe(now),
    calls: [
      ...lane.running.toArray().map((call): CallSnapshot => ({ ...call.describe(), state: 'running' })),
      ...waiting.map((call): CallSnapshot => ({ ...call.describe(), state: 'waiting', expected: expected?.get(call) })),
    ],
  };
}
