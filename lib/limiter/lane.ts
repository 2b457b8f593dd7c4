import { countsUntil } from '../budget/state.js';
import { describeWait, type Wait } from './budget.js';
import { AGAIN, type Call, type CallLane } from './call.js';
import { limitsFor } from './charges.js';
import { Alarm, type Clock } from './clock.js';
import type { Emitter } from './emitter.js';
import { errorText, ThrottleError } from './errors.js';
import { type Ledger, type LedgerHost, LocalLedger } from './ledger.js';
import { List } from './list.js';
import { type TurnHost, takeTurn, wakeTime } from './next-turn.js';
import { type Settings, toSettings } from './options.js';
import { Queue } from './queue.js';
import type { EventBody, LaneSnapshot, Outcome, WaitInfo } from './reports.js';
import { RoundTrips } from './round-trips.js';
import { abortReason } from './signals.js';
import { Tally } from './tally.js';
import type { LimiterOptions } from './types.js';

/** The weight of all earlier round trips beside the latest. */
const ROUND_TRIP_MEMORY = 0.9;

/** What a lane's owner has learnt, and keeps with the lane. For fetch, that is what the server has said. */
export interface Knowledge {
  /** When none of it will hold a call back any more. */
  readonly countsUntil: number;
  /** When it may be forgotten. */
  readonly keepUntil: number;
  countSleep(slept: number, now: number): void;
  describe(now: number): Partial<LaneSnapshot>;
}

/** What a lane needs of its instance. */
export interface LaneHost<Options extends LimiterOptions, Known extends Knowledge | undefined> {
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
  createKnowledge(lane: Lane<Options, Known>): Known;
  /** A call has settled. */
  release(call: Call): void;
  /** The lane has no calls. */
  rest(lane: Lane<Options, Known>): void;
}

/** One queue and its budgets. Whatever may have changed the next start is followed by `pump`. */
export class Lane<
  Options extends LimiterOptions = LimiterOptions,
  Known extends Knowledge | undefined = Knowledge | undefined,
> implements LedgerHost, CallLane, TurnHost
{
  readonly queue: Queue;
  readonly running: List<Call> = new List();
  readonly clock: Clock;
  readonly ledger: Ledger;
  knowledge: Known;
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
  /** How many of the running calls take no slot of `concurrency`. */
  free = 0;
  readonly #host: LaneHost<Options, Known>;
  readonly #alarm = new Alarm(this);
  #roundTrips: RoundTrips | undefined;
  #slept: number;
  #isPumping = false;

  constructor(
    readonly key: string,
    host: LaneHost<Options, Known>,
  ) {
    this.#host = host;
    this.clock = host.clock;
    this.options = host.options;
    this.settings = host.settings;
    this.paused = host.paused;
    this.ledger = host.options.store?.['~open'](host.name, this) ?? new LocalLedger(this);
    this.queue = new Queue(this.ledger);
    this.knowledge = host.createKnowledge(this);
    const now = this.clock.now();
    this.#slept = this.clock.slept(now);
    this.ledger.adopt(now);
  }

  get isIdle(): boolean {
    return this.queue.size === 0 && this.running.size === 0;
  }

  get isFull(): boolean {
    return this.running.size - this.free >= this.settings.concurrency;
  }

  /** When nothing past will count any more. */
  get countsUntil(): number {
    const { state, offset } = this.ledger;
    return Math.max(countsUntil(state, this.settings) - offset, this.knowledge?.countsUntil ?? 0);
  }

  /** Reads the clock, and counts any sleep before something new is written down that it must not shorten. */
  now(): number {
    const now = this.clock.now();
    const slept = this.clock.slept(now) - this.#slept;
    if (slept > 0) {
      this.#slept += slept;
      this.ledger.countSleep?.(slept, now);
      this.knowledge?.countSleep(slept, now);
      this.queue.recallAll();
      if (this.queue.size > 0) this.#alarm.set(now - 1, now);
    }
    return now;
  }

  isPaused(tag: string | undefined): boolean {
    return this.#host.isPaused(tag, this.key);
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

  /** Drops what it has learnt, and the waits that came of it. The caller pumps afterwards. */
  forget(): void {
    this.knowledge = this.#host.createKnowledge(this);
    this.queue.recallAll();
    this.queue.refileAll();
  }

  add(call: Call): void {
    const now = this.now();
    call.queuedAt = now;
    this.#count(call, 1, 0);
    const failure = this.#enqueue(call, now);
    this.#report('queue', call);
    if (failure) this.#fail(call, failure.error);
    if (call.isFree && call.state === 'waiting') this.start(call, now);
    this.pump();
    const { maxQueue } = this.settings;
    const isOver = this.queue.size > maxQueue && this.queue.count(({ isReplaced }) => !isReplaced) > maxQueue;
    if (call.state === 'waiting' && isOver && !call.skipQueue) {
      this.settle(call, 'rejected', new ThrottleError('queue-full', `${maxQueue} calls are waiting already`));
      this.pump();
    }
  }

  /** Changes a waiting call's place in the order, and its limits with it. The caller pumps afterwards. */
  amend(call: Call, changes: { priority?: number; rank?: number }): void {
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
      now = this.now();
      waits = takeTurn(this, now);
    }
    this.#isPumping = false;
    if (!waits) this.ledger.withdraw?.();
    this.#alarm.set(waits ? wakeTime(this.queue, waits) : Infinity, now);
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
    const { isFree } = call;
    if (!isFree) this.ledger.begin(call, now);
    this.#report('start', call, lastWait);
    let result: unknown;
    try {
      if (call.state === 'running')
        result = call.context ? call.context.runInAsyncScope(attempt, call) : attempt.call(call);
    } catch (error) {
      result = Promise.reject(error);
    }
    // Stamped after the call was made, so that no reading taken inside it is later than the stamp.
    if (!isFree) call.receipt = this.ledger.spend(call, this.clock.now());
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
    call.release?.(outcome, value);
    if (!this.#host.events.isHeard) return;
    const detail = outcome === 'fulfilled' ? call.answer : { error: errorText(value) };
    this.emit({ type: 'settle', lane: this.key, call: call.describe(), outcome, ...detail });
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
      this.emit({ type: 'retry', lane: this.key, call: call.describe(), ...call.answer });
      if (failure) this.#fail(call, failure.error);
      else call.requeued?.();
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
    if (maxWait < Infinity) this.queue.setDeadline(call, now + maxWait);
    return this.#charge(call);
  }

  /** Finds the limits that count a call and files it, or returns why it can't wait. */
  #charge(call: Call): { error: unknown } | undefined {
    try {
      call.limits = limitsFor(call, this.settings);
    } catch (error) {
      return { error };
    }
    // A `match` is the user's code, and may have ended the call.
    if (call.state === 'waiting') this.queue.file(call);
    return undefined;
  }

  #leave(call: Call): void {
    this.queue.leave(call);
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

  #setWait(wait: Wait | undefined): void {
    const old = this.wait;
    this.wait = wait;
    if (wait?.reason === old?.reason && wait?.until === old?.until && wait?.route === old?.route) return;
    if (wait) this.#host.waits.set(this.key, describeWait(wait));
    else this.#host.waits.delete(this.key);
    this.emit({ type: 'wait', lane: this.key, wait: wait ? describeWait(wait) : null });
  }

  #report(type: 'queue' | 'start', call: Call, lastWait?: Wait): void {
    if (!this.#host.events.isHeard) return;
    const hasWaited = lastWait && call.startedAt !== (call.retriedAt ?? call.queuedAt);
    this.emit({ type, lane: this.key, call: call.describe(), ...(hasWaited && { waitedFor: describeWait(lastWait) }) });
  }
}

/** Makes an attempt. A thenable's `then` is the caller's code too, so it is adopted in the same context. */
function attempt(this: Call): unknown {
  const result = this.run();
  return typeof (result as PromiseLike<unknown> | undefined)?.then === 'function' ? Promise.resolve(result) : result;
}
