import { forgetHolds } from '../budget/holds.js';
import { penalizeNextGap, penalizeUntil, skipNextGap } from '../budget/state.js';
import { after } from '../budget/time.js';
import { describeWait } from './budget.js';
import type { Call } from './call.js';
import { CANCEL_RULES, check, checkOptions, FUNCTION, NUMBER, TEXT, TIME } from './check.js';
import type { Knowledge, Lane } from './lane.js';
import { PAUSED } from './next-turn.js';
import { FILTER_RULES, toSettings } from './options.js';
import { Recent } from './recent.js';
import type { Status, TagStatus, WaitInfo } from './reports.js';
import type { Scheduler } from './scheduler.js';
import { abortReason } from './signals.js';
import { describeLane } from './snapshot.js';
import { IDLE_TAG } from './tally.js';
import type { CallFilter, CancelOptions, Controls, LimiterOptions } from './types.js';

const isChosen = (call: Call, { tag, id }: CallFilter): boolean =>
  (tag === undefined || call.tag === tag) && (id === undefined || call.id === id);

/** A control may be a click handler. React's events are no `Event`s. */
const isEvent = (value: unknown): boolean => 'preventDefault' in Object(value);

function tagOf(filter: { tag?: string } | undefined): string | undefined {
  const tag = filter?.tag;
  if (tag !== undefined) check('tag', tag, TEXT);
  return tag;
}

/** Equal statuses are one object, whoever asks, as React's `useSyncExternalStore` needs. */
const statuses = /* @__PURE__ */ new Recent<Status>();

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

  function existingLanes(): Lane<Options, Known>[] {
    scheduler.forgetIdleLanes();
    return isWhole ? [...scheduler.lanes.values()] : [scheduler.lanes.get(key) ?? []].flat();
  }

  /** Changes every lane and tells the listeners before any call starts because of it. */
  function apply(
    change: (lane: Lane<Options, Known>) => void,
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
    const tag = tagOf(filter);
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
  function status(filter?: { tag: string }): Status {
    const tag = tagOf(filter);
    const lane = isWhole ? undefined : scheduler.lanes.get(key);
    const counts =
      tag === undefined
        ? {
            waiting: isWhole ? scheduler.unsettled - scheduler.running : (lane?.queue.size ?? 0),
            running: isWhole ? scheduler.running : (lane?.running.size ?? 0),
          }
        : ((isWhole ? scheduler : lane)?.tally?.get(tag) ?? IDLE_TAG);
    const isHeld = scheduler.isPaused(tag, key);
    const waits = [...scheduler.waits].filter(
      ([each]) =>
        (isWhole || each === key) && (tag === undefined || scheduler.lanes.get(each)?.tally?.get(tag)?.waiting),
    );
    const wait = isHeld && counts.waiting > 0 ? describeWait(PAUSED) : (soonest(waits.map(([, each]) => each)) ?? null);
    const present = clock.report({ ...counts, paused: isHeld || (lane ?? scheduler).paused, wait });
    const text = JSON.stringify(present);
    return statuses.set(text, statuses.get(text) ?? present).get(text) as Status;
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
      const filter = checkOptions('cancel', isEvent(options) ? {} : (options as CancelOptions), CANCEL_RULES);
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
