/** An instance of the lite entry: a lane for each origin that it has called lately, and the controls over them all. */
import { penalizeNextGap, penalizeUntil, penaltyGap, skipNextGap } from '../budget/gaps.js';
import { after } from '../budget/time.js';
import type { Call } from '../limiter/call.js';
import { check, FUNCTION, TIME } from '../limiter/check.js';
import { isChosen, isEvent, readCancel, tagOf } from '../limiter/control-inputs.js';
import { Emitter } from '../limiter/emitter.js';
import type { Status, TagStatus } from '../limiter/reports.js';
import { baseSettings, windowRule } from '../limiter/settings.js';
import { abortReason, SignalWatch } from '../limiter/signals.js';
import { soonest, stableStatus } from '../limiter/status.js';
import { IDLE_TAG, Tally } from '../limiter/tally.js';
import { type CapturedRequest, FETCH_PRIORITIES, type FetchInput, type Send } from '../request/captured-request.js';
import { clients, RequestClient } from '../request/request-client.js';
import { pathOf, serverOf } from '../request/urls.js';
import { routeOf } from '../server/routes.js';
import { LiteCall } from './call.js';
import { type LiteHost, LiteLane } from './lane.js';
import { advice, readCallOptions, readLiteOptions } from './options.js';
import type { LiteControls, LiteFetch, LiteOptions, LiteRequestInit } from './types.js';

/** Makes an instance that keeps each call's arguments in a `Captured`. */
export function createInstance(Captured: typeof CapturedRequest, given: LiteOptions): LiteFetch {
  const options = readLiteOptions(given);
  const settings = baseSettings(options, options.limits?.map(windowRule) ?? []);
  const events = new Emitter((event) => ({ ...event, at: performance.now() }));
  const lanes = new Map<string, LiteLane>();
  const tally = new Tally();
  const host: LiteHost = { options, settings, events, tally, signals: new SignalWatch(cancel), paused: false };
  const client = new RequestClient({ events, lanes, calls, cancel, submit });
  /** A timed penalty also covers lanes made later. */
  let penaltyUntil = 0;
  let lastId = 0;
  /** Idle lanes are looked for whenever the number of lanes has doubled, so the cost for each stays the same. */
  let sweepAt = 0;

  const api = (input: FetchInput, init?: LiteRequestInit): Promise<Response> =>
    new Promise((resolve, reject) => {
      const own = readCallOptions(init?.throttle ?? {});
      const captured = new Captured(input, init);
      const { request, signal } = captured;
      captured.throwIfAborted();
      const origin = serverOf(request.url);
      if (!origin) return resolve(send(captured, signal));

      client.catchUp();
      const route = routeOf(request.method, pathOf(request.url));
      const priority = own.priority ?? FETCH_PRIORITIES[init?.priority as RequestPriority];
      const submission = { captured, route, send, resolve, reject };
      client.submit(new LiteCall(client, laneOf(origin), submission, { ...own, priority, signal }));
    });

  function send(captured: CapturedRequest, signal: AbortSignal | null | undefined): Promise<Response> {
    const beneath = options.fetch ?? fetch;
    // After `globalThis.fetch = api`, a request would come back here for ever.
    if (beneath === api) throw new TypeError('throttled-fetch: fetch calls itself');
    return beneath(...(captured.toArguments(signal, options.fetch ? 'option' : 'global') as Parameters<Send>));
  }

  function laneOf(origin: string): LiteLane {
    const known = lanes.get(origin);
    if (known && !known.isOver) return known;
    // What came before a test's fake timers must not hold that test up.
    if (known?.ledger.isFromTheFuture) client.writeOrder.forgetUnanswered(origin);
    if (lanes.size > sweepAt) {
      for (const [key, lane] of lanes) if (lane.isOver) lanes.delete(key);
      sweepAt = 2 * lanes.size;
    }
    const lane = new LiteLane(origin, host);
    penalizeUntil(lane.ledger.gaps, penaltyUntil);
    lanes.set(origin, lane);
    return lane;
  }

  function submit(call: Call): void {
    call.id = call.place = ++lastId;
    call.lane.add(call);
  }

  /** Waiting calls come first: cancelling a running call frees a slot that they must not take. */
  function calls(inFlight: boolean | undefined): Call[] {
    return [...lanes.values()].flatMap(({ queue, running }) => [...queue.toArray(), ...(inFlight ? running : [])]);
  }

  /** Rejects all the calls before any lane moves on, so that none of them starts in between. */
  function cancel(chosen: Call[], reason: unknown): void {
    for (const call of chosen) call.lane.settle(call, 'cancelled', reason);
    for (const lane of new Set(chosen.map((call) => call.lane))) lane.pump();
  }

  /** Changes every lane, and tells the listeners before any call starts because of it. */
  function apply(change: (lane: LiteLane) => void, type?: 'skip' | 'pause' | 'resume' | 'reset'): void {
    for (const lane of lanes.values()) change(lane);
    if (type) events.emit({ type, lane: null });
    for (const lane of lanes.values()) lane.pump();
  }

  function penalizeGap({ key, ledger: { gaps } }: LiteLane): void {
    penalizeNextGap(gaps);
    const until = (gaps.lastStart ?? -Infinity) + penaltyGap(settings);
    if (until > performance.now()) events.emit({ type: 'hold', lane: key, reason: 'penalty', until });
  }

  function setPaused(type: 'pause' | 'resume', filter: object | undefined): void {
    if (tagOf(type, filter) !== undefined) throw new TypeError(`throttled-fetch: ${type} has no option tag${advice}`);
    host.paused = type === 'pause';
    apply(() => {}, type);
  }

  function countAll(): Pick<Status, 'waiting' | 'running'> {
    const counts = { waiting: 0, running: 0 };
    for (const { queue, running } of lanes.values()) {
      counts.waiting += queue.size;
      counts.running += running.size;
    }
    return counts;
  }

  function status(): Status;
  function status(filter: { tag: string }): TagStatus;
  function status(filter?: { tag: string }): Status {
    const tag = tagOf('status', filter);
    const counts = tag === undefined ? countAll() : (tally.get(tag) ?? IDLE_TAG);
    const busy = [...lanes.values()].filter((lane) => tag === undefined || lane.tally.get(tag)?.waiting);
    return stableStatus({ ...counts, paused: host.paused, wait: soonest(busy.map(({ wait }) => wait)) });
  }

  const controls: LiteControls = {
    penalty(ms) {
      if (ms === undefined || isEvent(ms)) return apply(penalizeGap);
      check('penalty', ms, TIME);
      const until = after(performance.now(), ms as number);
      penaltyUntil = Math.max(penaltyUntil, until);
      apply(({ ledger }) => penalizeUntil(ledger.gaps, until));
      events.emit({ type: 'hold', lane: null, reason: 'penalty', until });
    },
    skip() {
      penaltyUntil = 0;
      apply(({ ledger }) => skipNextGap(ledger.gaps), 'skip');
    },
    cancel(given = {}) {
      const filter = readCancel(given);
      const chosen = calls(filter.inFlight).filter((call) => isChosen(call, filter));
      cancel(chosen, abortReason(filter, 'The call was cancelled'));
      events.emit({ type: 'cancel', lane: null, count: chosen.length });
      return chosen.length;
    },
    pause: (filter?: object) => setPaused('pause', filter),
    resume: (filter?: object) => setPaused('resume', filter),
    reset() {
      client.writeOrder.forgetUnanswered(null);
      apply((lane) => lane.forget(), 'reset');
    },
    status,
    snapshot() {
      const at = performance.now();
      const { name = 'default' } = options;
      const described = [...lanes.values()].map((lane) => lane.describe(at));
      return { name, at, paused: host.paused, interval: settings.interval, ...countAll(), lanes: described };
    },
    subscribe(listener) {
      check('subscribe', listener, FUNCTION);
      return events.subscribe(listener);
    },
  };
  clients.set(api, client);
  return Object.assign(api, controls);
}
