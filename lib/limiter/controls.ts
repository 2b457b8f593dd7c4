import { forgetHolds } from '../budget/holds.js';
import { penalizeNextGap, penalizeUntil, skipNextGap } from '../budget/state.js';
import { after } from '../budget/time.js';
import type { Call } from './call.js';
import { CANCEL_RULES, check, checkOptions, FUNCTION, NUMBER, TEXT, TIME } from './check.js';
import type { Knowledge, Lane } from './lane.js';
import { FILTER_RULES, toSettings } from './options.js';
import type { Status, TagStatus, WaitInfo } from './reports.js';
import type { Scheduler } from './scheduler.js';
import { abortReason } from './signals.js';
import { describeLane } from './snapshot.js';
import { IDLE_TAG } from './tally.js';
import type { CallFilter, Controls, LimiterOptions } from './types.js';

const isChosen = (call: Call, { tag, id }: CallFilter): boolean =>
  (tag === undefined || call.tag === tag) && (id === undefined || call.id === id);

function soonest(waits: Iterable<WaitInfo>): WaitInfo | undefined {
  let first: WaitInfo | undefined;
  for (const wait of waits) if (!first || (wait.until ?? Infinity) < (first.until ?? Infinity)) first = wait;
  return first;
}

/** The controls of the lane with this key, or with `null` of the whole instance. `read` checks and copies options. */
export function createControls<Options extends LimiterOptions, Known extends Knowledge | undefined>(
  scheduler: Scheduler<Options, Known>,
  read: (owner: string, options: Options) => Options,
  key: string | null,
): Controls<Options> {
  const { clock, events } = scheduler;
  const isWhole = key === null;
  let lastStatus: Status | undefined;

  function existingLanes(): Lane<Options, Known>[] {
    scheduler.forgetIdleLanes();
    return isWhole ? [...scheduler.lanes.values()] : [scheduler.lanes.get(key) ?? []].flat();
  }

  /** Changes every lane and tells the listeners before any call starts because of it. */
  function apply(
    change: (lane: Lane<Options, Known>) => void,
    type?: 'skip' | 'pause' | 'resume' | 'configure' | 'reset',
  ): void {
    const lanes = isWhole ? existingLanes() : [scheduler.lane(key)];
    for (const lane of lanes) {
      lane.now();
      change(lane);
    }
    if (type) events.emit({ type, lane: key });
    for (const lane of lanes) lane.pump();
  }

  function setPaused(paused: boolean): void {
    if (isWhole) scheduler.paused = paused;
    apply((lane) => Object.assign(lane, { paused }), paused ? 'pause' : 'resume');
  }

  function penalizeGap(lane: Lane<Options, Known>): void {
    const { ledger, settings } = lane;
    ledger.change(penalizeNextGap);
    const now = clock.now();
    const lastStart = Math.min(now, (ledger.state.lastStart ?? -Infinity) - ledger.offset);
    const until = lastStart + Math.max(settings.interval, settings.penaltyInterval);
    if (until > now) events.emit({ type: 'hold', lane: lane.key, reason: 'penalty', until });
  }

  function status(): Status;
  function status(filter: { tag: string }): TagStatus;
  function status(filter?: { tag: string }): Status | TagStatus {
    const lane = isWhole ? undefined : scheduler.lanes.get(key);
    if (filter?.tag !== undefined) {
      check('tag', filter.tag, TEXT);
      return (isWhole ? scheduler : lane)?.tally?.get(filter.tag) ?? IDLE_TAG;
    }
    const waiting = isWhole ? scheduler.unsettled - scheduler.running : (lane?.queue.size ?? 0);
    const running = isWhole ? scheduler.running : (lane?.running.size ?? 0);
    const { paused } = lane ?? scheduler;
    const wait = (isWhole ? soonest(scheduler.waits.values()) : scheduler.waits.get(key)) ?? null;
    const last = lastStatus;
    if (last?.waiting === waiting && last.running === running && last.paused === paused && last.wait === wait)
      return last;
    lastStatus = { waiting, running, paused, wait };
    return lastStatus;
  }

  return {
    penalty(ms) {
      if (ms === undefined) return void apply(penalizeGap);
      check('penalty', ms, TIME);
      const until = after(clock.now(), ms);
      if (isWhole) scheduler.penaltyUntil = Math.max(scheduler.penaltyUntil, until);
      apply((lane) => lane.ledger.change((state, offset) => penalizeUntil(state, until + offset)));
      events.emit({ type: 'hold', lane: key, reason: 'penalty', until });
    },

    skip() {
      if (isWhole) scheduler.penaltyUntil = 0;
      apply((lane) => lane.ledger.change(skipNextGap), 'skip');
    },

    cancel(options = {}) {
      const filter = checkOptions('cancel', options, CANCEL_RULES);
      const reason = abortReason(filter, 'The call was cancelled');
      const calls = scheduler.calls(filter.inFlight, existingLanes()).filter((call) => isChosen(call, filter));
      scheduler.cancel(calls, reason);
      events.emit({ type: 'cancel', lane: key, count: calls.length });
      return calls.length;
    },

    prioritize(given, priority) {
      const filter = checkOptions('prioritize', given, FILTER_RULES);
      check('priority', priority, NUMBER);
      const ids: number[] = [];
      const lanes = existingLanes();
      for (const lane of lanes) {
        for (const call of lane.queue.sorted()) {
          if (isChosen(call, filter) && ids.push(call.id)) lane.amend(call, { priority });
        }
      }
      events.emit({ type: 'prioritize', lane: key, priority, ids });
      for (const lane of lanes) lane.pump();
      return ids.length;
    },

    pause: () => setPaused(true),

    resume: () => setPaused(false),

    configure(given) {
      const changes = read('configure', given);
      if (isWhole) {
        const options = { ...scheduler.options, ...changes };
        if (options.store !== scheduler.options.store || (options.name ?? 'default') !== scheduler.name) {
          throw new TypeError("throttled-fetch: configure can't change store or name. Make a new instance");
        }
        scheduler.options = options;
        scheduler.settings = toSettings(options);
      }
      apply((lane) => {
        if (!isWhole) lane.overrides = { ...lane.overrides, ...changes };
        lane.reconfigure();
      }, 'configure');
    },

    reset() {
      apply((lane) => {
        lane.ledger.change(forgetHolds);
        lane.forget();
      }, 'reset');
    },

    async idle() {
      const lane = isWhole ? undefined : scheduler.lanes.get(key);
      if (isWhole || lane) await scheduler.idle(lane);
      // Users close their store's client next.
      if (scheduler.options.store) await Promise.all(existingLanes().map(({ ledger }) => ledger.flush?.()));
    },

    snapshot() {
      const at = clock.now();
      const lanes = existingLanes()
        .filter((lane) => lane.now() < lane.countsUntil || !lane.isIdle || scheduler.isKept(lane))
        .map((lane) => describeLane(lane, at));
      const own = isWhole ? undefined : lanes[0];
      return {
        name: scheduler.name,
        at,
        paused: own?.paused ?? scheduler.paused,
        interval: own?.interval ?? scheduler.settings.interval,
        waiting: lanes.reduce((sum, lane) => sum + lane.waiting, 0),
        running: lanes.reduce((sum, lane) => sum + lane.running, 0),
        lanes,
      };
    },

    status,

    subscribe(listener) {
      check('subscribe', listener, FUNCTION);
      return events.subscribe((event) => {
        if (isWhole || event.lane === key || event.lane === null) listener(event);
      });
    },
  };
}
