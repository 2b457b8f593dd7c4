import type { CallInfo, Snapshot, ThrottleEvent } from '../../limiter/reports.js';
import { SIMULATED } from '../../server/learning/simulated-quota.js';
import { type Instance, isLite } from '../options.js';
import { Annotations } from './annotations.js';
import { isNarrow } from './causes.js';
import { expectStarts, noteWait } from './expected-starts.js';
import { maskData, maskLaneKey, maskText } from './mask.js';
import { endShared, joinMerge, mergedInto, startShared } from './merges.js';
import { newCall, newLane } from './new-records.js';
import { noteBackoff, notePause, noteResponse, withBasis } from './pauses.js';
import {
  type Attempt,
  type CallRecord,
  type CallState,
  got429,
  isCrossOrigin,
  type LaneRecord,
  type Merge,
  NOTABLE_WAIT,
  type Source,
} from './records.js';
import { causeKey, noteOvertaking, startMeter, switchMeter } from './wait-meter.js';

/** After this much quiet, the next activity begins a new burst, and the timeline turns to it. */
const QUIET_BETWEEN_BURSTS = 10_000;

function distinctLabel(label: string, others: readonly { label: string }[]): string {
  const taken = new Set(others.map((other) => other.label));
  let candidate = label;
  for (let copy = 2; taken.has(candidate); copy++) candidate = `${label} (${copy})`;
  return candidate;
}

/** Fetch gives the same `TypeError` for a response that the page may not read as for no response at all. */
function mayLackCors(call: CallRecord): boolean {
  return isCrossOrigin(call) && !!call.error?.startsWith('TypeError') && globalThis.navigator?.onLine !== false;
}

/** Turns the instances' events and snapshots into the panel's records. It sets no timer and touches no DOM. */
export class Recorder {
  readonly sources: Source[] = [];
  /** Every live call and the latest finished ones, in the order they were made. */
  readonly calls = new Set<CallRecord>();
  readonly annotations = new Annotations();
  readonly counts = { waiting: 0, running: 0 };
  /** When recording began; the timeline counts from here. */
  readonly origin = performance.now();
  /** The latest run of activity. */
  burst: { from: number; to: number } | null = null;
  /** Grows with every change to the records. */
  revision = 0;
  /** Grows with every snapshot. */
  figuresRevision = 0;
  /** Whether a lane or a setting has changed in a way that only a snapshot can tell. */
  needsSnapshot = false;
  onChange: (() => void) | null = null;
  onWaitEnd: ((call: CallRecord, attempt: Attempt, end: number) => void) | null = null;

  readonly #history: number;
  readonly #finished = new Set<CallRecord>();
  readonly #unsubscribes: (() => void)[] = [];
  #nextId = 1;

  constructor(instances: readonly Instance[], history: number) {
    this.#history = history;
    const present = instances.flatMap((instance) => this.#watch(instance));
    for (const call of present.sort((a, b) => a.queuedAt - b.queuedAt)) this.calls.add(call);
    if (present[0]) this.burst = { from: present[0].queuedAt, to: this.origin };
  }

  get busy(): boolean {
    return this.counts.waiting + this.counts.running > 0;
  }

  get lanes(): LaneRecord[] {
    return this.sources.flatMap(({ lanes }) => [...lanes.values()]);
  }

  /** Reads gauges, settings and expected starts. Its cost grows with the queues, so call it sparingly. */
  takeSnapshots(): void {
    this.needsSnapshot = false;
    this.figuresRevision++;
    for (const source of this.sources) this.#absorb(source, source.instance.snapshot());
  }

  /** Forgets all that is over. */
  clear(): void {
    for (const call of this.#finished) this.#forget(call);
    this.annotations.clear(performance.now());
    const [oldest] = this.calls;
    this.burst = oldest ? { from: oldest.queuedAt, to: performance.now() } : null;
    this.revision++;
  }

  stop(): void {
    for (const unsubscribe of this.#unsubscribes.splice(0)) unsubscribe();
  }

  /** Starts watching an instance, and returns the calls that it already has. */
  #watch(instance: Instance): CallRecord[] {
    const snapshot = instance.snapshot();
    const { at, paused, interval } = snapshot;
    const source: Source = {
      id: this.#nextId++,
      instance,
      label: distinctLabel(maskLaneKey(snapshot.name), this.sources),
      lanes: new Map(),
      live: new Map(),
      justCancelled: [],
      paused,
      pausedTags: new Map(),
      forgetServer: (lane) => {
        // The wait for a real quota goes on.
        const bands = this.annotations.bands.filter(({ pool = SIMULATED }) => pool === SIMULATED);
        this.annotations.endBands('server', { source, lane }, performance.now(), bands);
        lane.last429s.clear();
        lane.isInDoubt = false;
      },
      interval,
      storeTrouble: null,
    };
    this.sources.push(source);
    if (paused) this.annotations.openBand('paused', { source, lane: null }, at, Infinity);
    for (const { key, wait, calls, routes = [], paused: lanePaused } of snapshot.lanes) {
      const lane = this.#lane(source, key);
      lane.isPaused = lanePaused;
      lane.meter = startMeter(withBasis(lane, wait), at);
      if (lanePaused && !paused) this.annotations.openBand('paused', { source, lane }, at, Infinity);
      if ((wait?.reason === 'server' || wait?.reason === 'penalty') && wait.until !== null) {
        this.annotations.openBand(wait.reason, { source, lane }, at, wait.until, wait);
      }
      for (const { route, heldUntil } of routes) {
        if (heldUntil && route !== '*') this.annotations.openBand('server', { source, lane }, at, heldUntil, { route });
      }
      const orphans = new Map<number, Merge>();
      for (const call of [...calls].sort((a, b) => a.id - b.id)) this.#createCall(lane, call, orphans);
      for (const call of calls) {
        const record = source.live.get(call.id) as CallRecord;
        const isRunning = call.state === 'running';
        if (isRunning) this.#start(record, call, at);
        // Lite retries nothing else. With `retryFailures`, only the wait that follows tells a 429 from a failure.
        record.wasLimitedBefore =
          call.attempts > Number(isRunning) && (isLite(instance) || call.expected?.reason === 'server');
        // Calls that have finished may have started in between, so no gap is known.
        lane.lastStart = null;
      }
    }
    this.#absorb(source, snapshot);
    this.#unsubscribes.push(instance.subscribe((event) => this.#record(source, event)));
    return [...source.live.values()].sort((a, b) => a.id - b.id);
  }

  #absorb(source: Source, snapshot: Snapshot): void {
    source.paused = snapshot.paused;
    source.interval = snapshot.interval;
    for (const lane of source.lanes.values()) {
      lane.resting = true;
      lane.queue = [];
    }
    for (const { key, calls, ...figures } of snapshot.lanes) {
      const lane = this.#lane(source, key);
      lane.figures = figures;
      lane.resting = false;
      // Lite names only what holds a call at this moment, which is nothing while its timer is late.
      const overdue = (isLite(source.instance) && figures.wait) || undefined;
      for (const { id, state, expected = overdue } of calls) {
        const call = source.live.get(id);
        if (!call || state !== 'waiting') continue;
        call.expected = withBasis(lane, expected);
        (call.attempts.at(-1) as Attempt).lastWait = call.expected;
        noteBackoff(call, expected);
        lane.queue.push(call);
      }
      noteWait(lane, figures.wait);
      expectStarts(lane, figures);
    }
    for (const lane of source.lanes.values()) this.#dropIfUnused(lane);
  }

  #record(source: Source, event: ThrottleEvent): void {
    const lane = event.lane === null ? null : this.#lane(source, event.lane);
    if (lane && 'call' in event) this.#recordStep(lane, event);
    else if (lane && event.type === 'wait') {
      lane.meter = switchMeter(lane.meter, withBasis(lane, event.wait), event.at);
      noteWait(lane, event.wait);
      if (event.wait?.reason !== 'store') lane.steadyWait = lane.meter.wait;
    } else if (event.type === 'store') {
      const { state, error } = event;
      source.storeTrouble = state === 'back' ? null : { state, error: error && maskText(error) };
    } else if (event.type === 'prioritize') {
      for (const id of event.ids) Object.assign(source.live.get(id) ?? {}, { priority: event.priority });
    } else {
      this.annotations.record(event, { source, lane });
      source.justCancelled = [];
      if (event.type === 'pause' || event.type === 'resume') notePause(event, { source, lane });
      // A lane that is missing from the next snapshot would go on showing its old limits.
      if (event.type === 'configure') {
        for (const stale of lane ? [lane] : source.lanes.values()) {
          stale.figures = null;
          stale.isInDoubt = false;
          stale.configuredAt = event.at;
        }
      }
      if (/^(pause|resume|configure|hold|reset)$/.test(event.type)) this.needsSnapshot = true;
    }
    if (event.type !== 'store' && event.type !== 'configure') this.#extendBurst(event);
    this.revision++;
    this.onChange?.();
  }

  #recordStep(lane: LaneRecord, event: Extract<ThrottleEvent, { call: CallInfo }>): void {
    const { source } = lane;
    const call = source.live.get(event.call.id) ?? this.#createCall(lane, event.call);
    this.calls.add(call);
    if (lane.isSimulated) call.metSimulation = true;
    if (event.type === 'queue') return;

    const attempt = call.attempts.at(-1) as Attempt;
    const { at } = event;
    if (call.state === 'waiting' && at - attempt.queuedAt >= NOTABLE_WAIT) this.onWaitEnd?.(call, attempt, at);
    if (event.type === 'start') {
      const waitedFor = withBasis(lane, event.waitedFor);
      const first = lane.meter.wait;
      if (waitedFor && first && isNarrow(first) && causeKey(first) !== causeKey(waitedFor)) {
        lane.meter = noteOvertaking(lane.meter, waitedFor, attempt.queuedAt, at);
      }
      noteBackoff(call, waitedFor ?? first);
      attempt.lastWait = waitedFor ?? attempt.lastWait;
      this.#start(call, event.call, at);
      return;
    }
    attempt.meterAtStart ??= lane.meter;
    attempt.endedAt = event.at;
    // A call that is not in flight can only be given the response to another request.
    if (call.state === 'running') {
      attempt.status = event.status;
      attempt.said = event.rateLimit && maskData(event.rateLimit);
      noteResponse(call, attempt.said);
      if (got429(attempt)) lane.isInDoubt = true;
      else if (event.type === 'settle' && event.outcome === 'fulfilled') lane.hasResponse = true;
    }
    if (attempt.said?.isRateLimited) this.#explainPauses(lane, at);
    if (event.type === 'retry') {
      attempt.isRetried = true;
      // Lite retries nothing else.
      attempt.isLimited = isLite(source.instance);
      call.attempts.push({ queuedAt: event.at, meterAtQueue: lane.meter });
      this.#setState(call, 'waiting');
      endShared(call, attempt);
      return;
    }
    call.wasReplaced = call.state === 'waiting' && event.outcome === 'fulfilled';
    this.#setState(call, event.outcome);
    endShared(call, attempt);
    call.endedAt = event.at;
    call.status = event.status;
    call.error = event.error && maskText(event.error);
    if (event.outcome === 'failed') call.mayLackCors = mayLackCors(call);
    source.live.delete(call.id);
    if (event.outcome === 'cancelled') source.justCancelled.push(call);
    if (source.justCancelled.length > 2 * this.#history) {
      source.justCancelled.splice(0, this.#history);
    }
    this.#finished.add(call);
    if (this.#finished.size > this.#history) this.#forget(this.#finished.values().next().value as CallRecord);
  }

  /** A pause is reported before the 429 that caused it. */
  #explainPauses(lane: LaneRecord, at: number): void {
    this.annotations.explain(lane, at);
    const { wait } = lane.meter;
    if (wait?.reason === 'server') lane.meter = switchMeter(lane.meter, withBasis(lane, wait), at);
  }

  #extendBurst({ at, type }: ThrottleEvent): void {
    const ownCalls = type === 'queue' ? 1 : 0;
    const wasIdle = type !== 'settle' && this.counts.waiting + this.counts.running <= ownCalls;
    if (this.burst && !(wasIdle && at - this.burst.to > QUIET_BETWEEN_BURSTS)) this.burst.to = at;
    else this.burst = { from: at, to: at };
  }

  #lane(source: Source, key: string): LaneRecord {
    const known = source.lanes.get(key);
    if (known) return known;
    const lane = newLane(this.#nextId++, source, key, this.origin);
    source.lanes.set(key, lane);
    this.needsSnapshot = true;
    return lane;
  }

  #createCall(lane: LaneRecord, info: CallInfo, orphans?: Map<number, Merge>): CallRecord {
    const call = newCall(this.#nextId++, lane, info);
    if (info.mergedWith) joinMerge(call, info.mergedWith, orphans);
    lane.source.live.set(call.id, call);
    lane.callCount++;
    this.counts.waiting++;
    return call;
  }

  #start(call: CallRecord, { startedAt, attempts }: CallInfo, at: number): void {
    const { lane } = call;
    startShared(call, startedAt ?? at);
    const attempt = call.attempts.at(-1) as Attempt;
    attempt.startedAt = startedAt ?? at;
    attempt.meterAtStart = lane.meter;
    if (!mergedInto(call)) {
      if (lane.lastStart !== null) attempt.gap = attempt.startedAt - lane.lastStart;
      lane.lastStart = attempt.startedAt;
    }
    call.starts = call.wasSplit ? attempts - 1 : attempts;
    this.#setState(call, 'running');
  }

  #setState(call: CallRecord, state: CallState): void {
    if (call.state === 'waiting' || call.state === 'running') this.counts[call.state]--;
    if (state === 'waiting' || state === 'running') this.counts[state]++;
    call.state = state;
    call.expected = undefined;
  }

  #forget(call: CallRecord): void {
    this.#finished.delete(call);
    this.calls.delete(call);
    call.lane.callCount--;
    this.#dropIfUnused(call.lane);
  }

  #dropIfUnused(lane: LaneRecord): void {
    if (lane.resting && lane.callCount === 0) lane.source.lanes.delete(lane.key);
  }
}
