import { penalizeUntil } from '../budget/gaps.js';
import { afterSleep } from '../budget/time.js';
import type { Call, CallLane } from './call.js';
import { Clock } from './clock.js';
import { Emitter } from './emitter.js';
import { Heap } from './heap.js';
import { Lane, type LaneHost, type ServerState } from './lane.js';
import { MultiMap } from './multi-map.js';
import { type Settings, toSettings } from './options.js';
import type { WaitInfo } from './reports.js';
import { SignalWatch } from './signals.js';
import { Tally } from './tally.js';
import type { LimiterOptions } from './types.js';

/** The state of one instance: its lanes, and what they have in common. */
export class Scheduler<Options extends LimiterOptions, Server extends ServerState | undefined>
  implements LaneHost<Options, Server>
{
  readonly clock: Clock = new Clock();
  readonly events: Emitter = new Emitter((event) => this.clock.report({ ...event, at: this.clock.now() }));
  readonly lanes: Map<string, Lane<Options, Server>> = new Map();
  /** What holds up each lane that has waiting calls. */
  readonly waits: Map<string, WaitInfo> = new Map();
  readonly tally: Tally = new Tally();
  /** For each paused tag: the keys of the lanes that it is paused in, or `null` for all. */
  readonly pausedTags: Map<string | undefined, Set<string | null>> = new Map();
  readonly name: string;
  settings: Settings;
  /** A pause or a timed penalty on the whole instance also covers lanes made later. */
  paused = false;
  unsettled = 0;
  running = 0;
  /** `reset()` was called on the lane with this key, or with `null` on all. */
  onReset: ((key: string | null) => void) | undefined;
  #penalty = { until: 0, slept: 0 };
  #lastId = 0;
  readonly #idleLanes = new Heap<'idleSlot', Lane<Options, Server>>('idleSlot', (a, b) => a.forgetAt - b.forgetAt);
  readonly #idleWaiters = new MultiMap<Lane<Options, Server> | undefined, () => void>();
  readonly #signals = new SignalWatch<Call>((calls, reason) => this.cancel(calls, reason));

  /** An instance that makes no `ServerState` is a limiter, whose one lane is never forgotten. */
  constructor(
    public options: Options,
    readonly createServer: (lane: Lane<Options, Server>) => Server,
  ) {
    this.name = options.name ?? 'default';
    this.settings = toSettings(options);
  }

  get penaltyUntil(): number {
    const { until, slept } = this.#penalty;
    if (until === 0) return 0;
    const now = this.clock.now();
    return afterSleep(until, this.clock.slept(now) - slept, now);
  }

  set penaltyUntil(until: number) {
    this.#penalty = { until, slept: this.clock.slept(this.clock.now()) };
  }

  /** Finds or makes a lane. The caller adds a call to it or pumps it, so that it is forgotten in time. */
  lane(key: string): Lane<Options, Server> {
    this.forgetIdleLanes();
    let lane = this.lanes.get(key);
    if (!lane) {
      lane = new Lane(key, this);
      this.lanes.set(key, lane);
      const until = this.penaltyUntil;
      if (until > this.clock.now()) lane.ledger.change((state, offset) => penalizeUntil(state, until + offset));
    }
    this.#idleLanes.remove(lane);
    return lane;
  }

  isPaused(tag: string | undefined, key: string | null): boolean {
    const keys = this.pausedTags.get(tag);
    return !!keys && (keys.has(null) || keys.has(key));
  }

  submit(call: Call): void {
    call.id = ++this.#lastId;
    call.place ||= call.id;
    this.unsettled++;
    if (call.signal) this.#signals.watch(call, call.signal);
    call.lane.add(call);
  }

  /** A call has settled. */
  release(call: Call): void {
    this.unsettled--;
    if (call.signal) this.#signals.unwatch(call, call.signal);
  }

  /** The calls of these lanes, waiting ones first: cancelling a running call frees a slot that they must not take. */
  calls(inFlight: boolean | undefined, lanes: Iterable<Lane<Options, Server>> = this.lanes.values()): Call[] {
    return [...lanes].flatMap((lane) => lane.queue.toArray().concat(inFlight ? lane.running.toArray() : []));
  }

  /** Rejects all the calls before any lane moves on, so that none of them starts in between. */
  cancel(calls: Call[], reason: unknown): void {
    const lanes = new Set<CallLane>();
    for (const call of calls) {
      call.lane.settle(call, 'cancelled', reason);
      lanes.add(call.lane);
    }
    for (const lane of lanes) lane.pump();
  }

  /** Resolves when the lane, or without one the whole instance, has no calls. */
  idle(lane?: Lane<Options, Server>): Promise<void> {
    return new Promise((resolve) => {
      if (lane ? lane.isIdle : this.unsettled === 0) resolve();
      else this.#idleWaiters.add(lane, resolve);
    });
  }

  /** Whether a lane has something of its own that forgetting it would lose. */
  isKept(lane: Lane<Options, Server>): boolean {
    return !lane.server || !!lane.overrides || lane.paused !== this.paused;
  }

  /** A lane has no calls. */
  rest(lane: Lane<Options, Server>): void {
    this.#wakeIdleWaiters(lane);
    if (this.unsettled === 0) this.#wakeIdleWaiters(undefined);
    this.#idleLanes.remove(lane);
    if (this.isKept(lane)) return;
    // A `penalty()` that comes after the response still counts from the last start.
    const { state, offset } = lane.ledger;
    const penaltyEnd = (state.lastStart ?? -Infinity) - offset + lane.settings.penaltyInterval;
    lane.forgetAt = Math.max(lane.countsUntil, lane.server?.keepUntil ?? 0, penaltyEnd, this.penaltyUntil);
    this.#idleLanes.add(lane);
  }

  /** Runs when the instance is next used, since an idle one keeps no timer. */
  forgetIdleLanes(): void {
    const now = this.clock.now();
    for (let lane = this.#idleLanes.first; lane && lane.forgetAt <= now; lane = this.#idleLanes.first) {
      this.#idleLanes.remove(lane);
      if (this.lanes.get(lane.key) === lane) this.lanes.delete(lane.key);
    }
  }

  #wakeIdleWaiters(lane: Lane<Options, Server> | undefined): void {
    for (const resolve of this.#idleWaiters.get(lane) ?? []) resolve();
    this.#idleWaiters.delete(lane);
  }
}
