import { penalizeNextGap, penalizeUntil, penaltyGap, skipNextGap } from '../budget/gaps.js';
import { forgetPauses } from '../budget/pauses.js';
import { after } from '../budget/time.js';
import { describeWait } from './budget.js';
import { check, checkOptions, FUNCTION, NUMBER, TIME } from './check.js';
import { isChosen, isEvent, readCancel, tagOf } from './control-inputs.js';
import type { Lane, ServerState } from './lane.js';
import { FILTER_RULES, toSettings } from './options.js';
import type { Status, TagStatus } from './reports.js';
import type { Scheduler } from './scheduler.js';
import { abortReason } from './signals.js';
import { describeLane } from './snapshot.js';
import { soonest, stableStatus } from './status.js';
import { IDLE_TAG } from './tally.js';
import { PAUSED } from './turns.js';
import type { Controls, LimiterOptions } from './types.js';

/** The controls of the lane with this key, or with `null` of the whole instance. `read` checks and copies options. */
export function createControls<Options extends LimiterOptions, Server extends ServerState | undefined>(
  scheduler: Scheduler<Options, Server>,
  read: (owner: string, options: Options) => Options,
  key: string | null,
): Controls<Options> {
  const { clock, events } = scheduler;
  const isWhole = key === null;

  function existingLanes(): Lane<Options, Server>[] {
    scheduler.forgetIdleLanes();
    return isWhole ? [...scheduler.lanes.values()] : [scheduler.lanes.get(key) ?? []].flat();
  }

  /** Changes every lane and tells the listeners before any call starts because of it. */
  function apply(
    change: (lane: Lane<Options, Server>) => void,
    type?: 'skip' | 'pause' | 'resume' | 'configure' | 'reset',
    detail?: { tag: string },
  ): void {
    const lanes = isWhole ? existingLanes() : [scheduler.lane(key)];
    for (const lane of lanes) {
      lane.now();
      change(lane);
    }
    if (type) events.emit({ type, lane: key, ...detail });
    for (const lane of lanes) lane.pump();
  }

  function setPaused(type: 'pause' | 'resume', filter: object | undefined): void {
    const paused = type === 'pause';
    const tag = tagOf(type, filter);
    if (tag === undefined) {
      if (isWhole) scheduler.paused = paused;
      apply((lane) => Object.assign(lane, { paused }), type);
      return;
    }
    const keys = scheduler.pausedTags.get(tag) ?? new Set();
    if (paused) scheduler.pausedTags.set(tag, keys.add(key));
    else if (isWhole || (keys.delete(key) && keys.size === 0)) scheduler.pausedTags.delete(tag);
    apply((lane) => lane.queue.recallAll(), type, { tag });
  }

  function penalizeGap(lane: Lane<Options, Server>): void {
    const { ledger, settings } = lane;
    ledger.change(penalizeNextGap);
    const now = clock.now();
    const lastStart = Math.min(now, (ledger.state.lastStart ?? -Infinity) - ledger.offset);
    const until = lastStart + penaltyGap(settings);
    if (until > now) events.emit({ type: 'hold', lane: lane.key, reason: 'penalty', until });
  }

  function status(): Status;
  function status(filter: { tag: string }): TagStatus;
  function status(filter?: { tag: string }): Status {
    const tag = tagOf('status', filter);
    const lane = isWhole ? undefined : scheduler.lanes.get(key);
    const counts =
      tag === undefined
        ? {
            waiting: isWhole ? scheduler.unsettled - scheduler.running : (lane?.queue.size ?? 0),
            running: isWhole ? scheduler.running : (lane?.running.size ?? 0),
          }
        : ((isWhole ? scheduler : lane)?.tally?.get(tag) ?? IDLE_TAG);
    const isTagPaused = scheduler.isPaused(tag, key);
    const hasCalls = (each: string): boolean =>
      (isWhole || each === key) && (tag === undefined || !!scheduler.lanes.get(each)?.tally?.get(tag)?.waiting);
    const waits = [...scheduler.waits].flatMap(([each, wait]) => (hasCalls(each) ? wait : []));
    const wait = isTagPaused && counts.waiting > 0 ? describeWait(PAUSED) : soonest(waits);
    return stableStatus(clock.report({ ...counts, paused: isTagPaused || (lane ?? scheduler).paused, wait }));
  }

  return {
    penalty(ms) {
      if (ms === undefined || isEvent(ms)) return void apply(penalizeGap);
      check('penalty', ms, TIME);
      const until = after(clock.now(), ms as number);
      if (isWhole) scheduler.penaltyUntil = Math.max(scheduler.penaltyUntil, until);
      apply((lane) => lane.ledger.change((state, offset) => penalizeUntil(state, until + offset)));
      events.emit({ type: 'hold', lane: key, reason: 'penalty', until });
    },

    skip() {
      if (isWhole) scheduler.penaltyUntil = 0;
      apply((lane) => lane.ledger.change(skipNextGap), 'skip');
    },

    cancel(options = {}) {
      const filter = readCancel(options);
      const calls = scheduler.calls(filter.inFlight, existingLanes()).filter((call) => isChosen(call, filter));
      scheduler.cancel(calls, abortReason(filter, 'The call was cancelled'));
      events.emit({ type: 'cancel', lane: key, count: calls.length });
      return calls.length;
    },

    prioritize(given, priority) {
      const filter = checkOptions('prioritize', given, FILTER_RULES);
      check('priority', priority, NUMBER);
      const ids: number[] = [];
      const lanes = existingLanes();
      for (const lane of lanes) {
        for (const call of lane.queue.sorted().filter((each) => isChosen(each, filter))) {
          ids.push(call.id);
          lane.amend(call, { priority });
        }
      }
      events.emit({ type: 'prioritize', lane: key, priority, ids });
      for (const lane of lanes) lane.pump();
      return ids.length;
    },

    pause: (filter?: object) => setPaused('pause', filter),

    resume: (filter?: object) => setPaused('resume', filter),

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
      scheduler.onReset?.(key);
      apply((lane) => {
        lane.ledger.change(forgetPauses);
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
      return clock.report({
        name: scheduler.name,
        at,
        paused: own?.paused ?? scheduler.paused,
        interval: own?.interval ?? scheduler.settings.interval,
        waiting: lanes.reduce((sum, lane) => sum + lane.waiting, 0),
        running: lanes.reduce((sum, lane) => sum + lane.running, 0),
        lanes,
      });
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
