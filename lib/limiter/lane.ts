import { countsUntil } from '../budget/state.js';
import { LONG_WAIT } from '../budget/time.js';
import { describeWait, isSameWait, type Wait } from './budget.js';
import { AGAIN, type Call, type CallLane } from './call.js';
import { callEvent, settleEvent, startEvent } from './call-events.js';
import { limitsFor } from './charges.js';
import { Alarm, type Clock } from './clock.js';
import { Deadlines } from './deadlines.js';
import type { Emitter } from './emitter.js';
import { queueFullError, ThrottleError } from './errors.js';
import { type Ledger, type LedgerHost, LocalLedger } from './ledger.js';
import { takeTurn } from './next-turn.js';
import { type Settings, toSettings } from './options.js';
import { Queue } from './queue.js';
import type { EventBody, LaneSnapshot, Outcome, WaitInfo } from './reports.js';
import { RoundTrips } from './round-trips.js';
import { RunningCalls } from './running-calls.js';
import { abortReason } from './signals.js';
import { Tally } from './tally.js';
import { type TurnHost, wakeTime } from './turns.js';
import type { LimiterOptions } from './types.js';

/** The weight of all earlier round trips beside the latest. */
const ROUND_TRIP_MEMORY = 0.9;
/** Timers stand still during sleep, so a long wait looks at the clocks this often. */
const SLEEP_CHECK = 30_000;

/** What a lane's server has said and done. A limiter has none. */
export interface ServerState {
  /** When none of it will hold a call back any more. */
  readonly countsUntil: number;
  /** When it may be forgotten. */
  readonly keepUntil: number;
  countSleep(slept: number, now: number): void;
  describe(now: number): Partial<LaneSnapshot>;
}

/** What a lane needs of its instance. */
export interface LaneHost<Options extends LimiterOptions, Server extends ServerState | undefined> {
  readonly clock: Clock;
  readonly events: Emitter;
  readonly name: string;
  readonly options: Options;
  readonly settings: Settings;
  readonly paused: boolean;
  running: number;
  readonly waits: Map<string, WaitInfo>;
  readonly tally: Tally;
  isPaused(tag: string | undefined, key: string): boolean;
  createServer(lane: Lane<Options, Server>): Server;
  /** A call has settled. */
  release(call: Call): void;
  /** The lane has no calls. */
  rest(lane: Lane<Options, Server>): void;
}

/**
 * One queue and its budgets. Whatever may have changed the next start is followed by `pump`.
 *
 *   waiting  --nothing holds it back-------------> running  --a result, an error or a cancel--> settled
 *   running  --its attempt resolves with `AGAIN`-> waiting
 */
export class Lane<
  Options extends LimiterOptions = LimiterOptions,
  Server extends ServerState | undefined = ServerState | undefined,
> implements LedgerHost, CallLane, TurnHost
{
  readonly queue: Queue = new Queue();
  readonly running: RunningCalls = new RunningCalls();
  readonly clock: Clock;
  readonly ledger: Ledger;
  server: Server;
  /** The options given to this lane alone, and those in force. */
  overrides: Partial<Options> | undefined;
  options: Options;
  settings: Settings;
  paused: boolean;
  /** What holds up the first waiting call. */
  wait: Wait | undefined;
  /** When the scheduler may forget the lane, and its place among the idle ones. */
  forgetAt = 0;
  idleSlot = -1;
  /** The running mean of the time from a call's start to its answer. */
  roundTrip: number | undefined;
  /** Made for the first call with a tag. */
  tally: Tally | undefined;
  readonly #host: LaneHost<Options, Server>;
  readonly #alarm = new Alarm(this);
  readonly #deadlines = new Deadlines();
  /** The waiting calls that only await another's result. */
  #replaced: Set<Call> | undefined;
  #roundTrips: RoundTrips | undefined;
  #slept: number;
  #isPumping = false;

  constructor(
    readonly key: string,
    host: LaneHost<Options, Server>,
  ) {
    this.#host = host;
    this.clock = host.clock;
    this.options = host.options;
    this.settings = host.settings;
    this.paused = host.paused;
    this.ledger = host.options.store?.['~open'](host.name, this) ?? new LocalLedger(this);
    this.server = host.createServer(this);
    const now = this.clock.now();
    this.#slept = this.clock.slept(now);
    this.ledger.adopt(now);
  }

  get isIdle(): boolean {
    return this.queue.size === 0 && this.running.size === 0;
  }

  get isFull(): boolean {
    return this.running.slotsTaken >= this.settings.concurrency;
  }

  /** When nothing past will count any more. */
  get countsUntil(): number {
    const { state, offset } = this.ledger;
    return Math.max(countsUntil(state, this.settings) - offset, this.server?.countsUntil ?? 0);
  }

  /** Reads the clock, and counts any sleep before something new is written down that it must not shorten. */
  now(): number {
    const now = this.clock.now();
    const slept = this.clock.slept(now) - this.#slept;
    if (slept > 0) {
      this.#slept += slept;
      this.ledger.countSleep?.(slept, now);
      this.server?.countSleep(slept, now);
      this.queue.recallAll();
      if (this.queue.size > 0) this.#alarm.set(now - 1, now);
    }
    return now;
  }

  isPaused(tag: string | undefined): boolean {
    return tag !== undefined && this.#host.isPaused(tag, this.key);
  }

  get isHeard(): boolean {
    return this.#host.events.isHeard;
  }

  emit(event: EventBody): void {
    this.#host.events.emit(event);
  }

  /** Takes up changed options. */
  reconfigure(): void {
    const { options, settings } = this.#host;
    this.options = this.overrides ? { ...options, ...this.overrides } : options;
    this.settings = this.overrides ? toSettings(this.options) : settings;
    this.ledger.adopt(this.now());
    for (const call of this.queue.sorted()) this.amend(call, {});
  }

  /** Drops what the server has said, and the waits that came of it. The caller pumps afterwards. */
  forget(): void {
    this.server = this.#host.createServer(this);
    this.queue.recallAll();
    this.queue.regroup();
  }

  add(call: Call): void {
    // While no call can start, it makes no difference whether the machine has slept.
    const now = this.#isStillFull ? this.clock.now() : this.now();
    call.queuedAt = now;
    this.#count(call, 1, 0);
    const failure = this.#enqueue(call, now);
    if (this.isHeard) this.emit(callEvent('queue', call));
    if (failure) this.#fail(call, failure.error);
    if (call.isFree?.() && call.state === 'waiting') this.start(call, now);
    // Behind other calls, one with no deadline and no wait of its own changes nothing.
    const isBehind = call.group && call.group.first !== call && call.deadline === undefined && !call.ownWait;
    if (!isBehind || this.#alarm.isOverdue(now)) this.pump();
    const { maxQueue } = this.settings;
    const isOver = this.queue.size - (this.#replaced?.size ?? 0) > maxQueue;
    if (call.state === 'waiting' && isOver && !call.skipQueue) {
      this.settle(call, 'rejected', queueFullError(maxQueue));
      this.pump();
    }
  }

  /** A waiting call only awaits another's result from now on, so it leaves its place in `maxQueue` to others. */
  markReplaced(call: Call): void {
    this.#replaced ??= new Set();
    this.#replaced.add(call);
  }

  /** Changes a waiting call's place in the order, and its limits with it. The caller pumps afterwards. */
  amend(call: Call, changes: { priority?: number }): void {
    if (call.state !== 'waiting') return;
    this.queue.remove(call);
    const failure = this.#charge(Object.assign(call, changes));
    if (failure) this.#fail(call, failure.error);
  }

  /** Starts every call that may start, and sets the alarm for the rest. */
  pump(): void {
    // A call or a listener may come back in here; the loop below sees whatever they changed.
    if (this.#isPumping) return;
    this.#isPumping = true;
    let now = 0;
    let waits: Wait[] | undefined;
    while (!waits && this.queue.size > 0) {
      if (this.#isStillFull) {
        this.#isPumping = false;
        // The call whose deadline it was set for may have left.
        this.#alarm.set(Infinity, now);
        return;
      }
      // One look for sleep is enough for the whole loop.
      now = now ? this.clock.now() : this.now();
      waits = takeTurn(this, now);
      if (waits && this.#deadlines.rejectOverdue(this, waits, now)) waits = undefined;
    }
    this.#isPumping = false;
    if (!waits) this.ledger.withdraw?.();
    this.#alarm.set(waits ? this.#wakeTime(waits, now) : Infinity, now);
    this.#setWait(waits?.[0]);
    if (this.isIdle) this.#host.rest(this);
  }

  /** Starts a waiting call, whether or not it is its turn. */
  start(call: Call, now: number): void {
    // Another listener on the signal may have led here before ours has heard of the abort.
    if (call.signal?.aborted) {
      this.settle(call, 'cancelled', abortReason(call.signal));
      return;
    }
    const lastWait = call.group?.wait;
    this.#leave(call);
    call.state = 'running';
    call.attempts++;
    call.startedAt = now;
    this.running.add(call);
    this.#host.running++;
    this.#count(call, -1, 1);
    const isFree = call.isFree?.();
    if (!isFree) this.ledger.begin(call, now);
    if (this.isHeard) this.emit(startEvent(call, lastWait));
    let result: unknown;
    try {
      // A listener may have cancelled it.
      if (call.state === 'running') {
        result = call.context ? call.context.runInAsyncScope(attempt, call) : attempt.call(call);
      }
    } catch (error) {
      result = Promise.reject(error);
    }
    if (!isFree) {
      if (call.wasIntercepted?.()) this.ledger.spendNothing?.();
      // Stamped after the call was made, so that no reading taken inside it is later than the stamp.
      else call.receipt = this.ledger.spend(call, this.clock.now());
    }
    if (result instanceof Promise) {
      result.then(
        (value) => this.#finish(call, 'fulfilled', value),
        (error) => this.#finish(call, 'failed', error),
      );
    } else this.#finish(call, 'fulfilled', result);
  }

  /** Notes that the running attempt has reached the other end. */
  markAnswered(call: Call): void {
    if (call.receipt === undefined) return;
    const now = this.clock.now();
    if (this.options.maxTransit === 'auto') this.#roundTrips ??= new RoundTrips();
    else this.#roundTrips = undefined;
    const took = now - (call.startedAt as number);
    this.roundTrip = took + ROUND_TRIP_MEMORY * ((this.roundTrip ?? took) - took);
    const steady = this.#roundTrips?.steadyPart(took) ?? 0;
    this.ledger.markAnswered(call.receipt, call, now, steady);
    call.receipt = undefined;
  }

  /** Ends a call, once. The caller pumps afterwards. */
  settle(call: Call, outcome: Outcome, value: unknown): void {
    const { state } = call;
    if (state === 'settled') return;
    this.#leave(call);
    call.state = 'settled';
    if (state === 'running') this.#count(call, 0, -1);
    else this.#count(call, -1, 0);
    this.#host.release(call);
    if (outcome === 'fulfilled') call.resolve(value as never);
    else call.reject(value);
    if (outcome === 'cancelled' && state === 'running') call.abort?.(value);
    call.onSettle?.(outcome, value);
    if (this.isHeard) this.emit(settleEvent(call, outcome, value));
  }

  #finish(call: Call, outcome: Outcome, value: unknown): void {
    if (call.state !== 'running') return;
    if (value === AGAIN) {
      // An answer would have been noted by now, so this attempt may still be on its way.
      call.receipt = undefined;
      this.#leave(call);
      this.#count(call, 1, -1);
      call.retriedAt = this.clock.now();
      const failure = this.#enqueue(call, call.retriedAt);
      this.emit(callEvent('retry', call, call.answer));
      if (failure) this.#fail(call, failure.error);
      else call.onRequeue?.();
    } else {
      if (outcome === 'fulfilled' || call.isAnswer?.(value)) this.markAnswered(call);
      this.settle(call, outcome, value);
    }
    this.pump();
  }

  #fail(call: Call, error: unknown): void {
    this.settle(call, error instanceof ThrottleError ? 'rejected' : 'failed', error);
  }

  #enqueue(call: Call, now: number): { error: unknown } | undefined {
    call.state = 'waiting';
    const maxWait = call.maxWait ?? this.settings.maxWait;
    if (maxWait < Infinity) this.#deadlines.add(call, now + maxWait);
    return this.#charge(call);
  }

  /** Finds the limits that count a call and queues it, or returns why it can't wait. */
  #charge(call: Call): { error: unknown } | undefined {
    try {
      call.limits = limitsFor(call, this.settings);
    } catch (error) {
      return { error };
    }
    // A `match` is the user's code, and may have ended the call.
    if (call.state === 'waiting') this.queue.enqueue(call);
    return undefined;
  }

  #leave(call: Call): void {
    this.queue.remove(call);
    this.#deadlines.remove(call);
    this.#replaced?.delete(call);
    if (call.list !== this.running) return;
    this.running.remove(call);
    this.#host.running--;
  }

  #count({ tag }: Call, waiting: number, running: number): void {
    if (tag === undefined) return;
    this.tally ??= new Tally();
    this.tally.add(tag, waiting, running);
    this.#host.tally.add(tag, waiting, running);
  }

  /** Whether a limiter waits for a free slot, as it did when it last looked, and has nothing else to see to. */
  get #isStillFull(): boolean {
    const { queue, wait } = this;
    const isPlain = !this.server && !this.options.store && !queue.firstBlocked && this.#deadlines.isEmpty;
    return isPlain && !this.paused && this.isFull && wait?.reason === 'concurrency' && queue.groups[0]?.wait === wait;
  }

  #setWait(wait: Wait | undefined): void {
    const old = this.wait;
    this.wait = wait;
    if (isSameWait(wait, old)) return;
    if (wait) this.#host.waits.set(this.key, describeWait(wait));
    else this.#host.waits.delete(this.key);
    this.emit({ type: 'wait', lane: this.key, wait: wait ? describeWait(wait) : null });
  }

  #wakeTime(waits: Wait[], now: number): number {
    const time = Math.min(wakeTime(waits), this.#deadlines.next(waits)?.deadline ?? Infinity);
    return time - now > LONG_WAIT && time < Infinity ? now + SLEEP_CHECK : time;
  }
}

/** Makes an attempt. A thenable's `then` is the caller's code too, so it is adopted in the same context. */
function attempt(this: Call): unknown {
  const result = this.run();
  return typeof (result as PromiseLike<unknown> | undefined)?.then === 'function' ? Promise.resolve(result) : result;
}
