/** What an instance of either entry keeps beside its lanes: the order of its writes, and who watches its calls. */
import type { Call } from '../limiter/call.js';
import { check } from '../limiter/check.js';
import type { Emitter } from '../limiter/emitter.js';
import type { CallHost, CallWatcher, RequestCall } from './request-call.js';
import type { RequestLane } from './sending.js';
import { WriteOrder } from './write-order.js';

/** An instance's lanes, taken together. */
export interface Lanes {
  readonly events: Emitter;
  readonly lanes: ReadonlyMap<string, RequestLane>;
  submit(call: Call): void;
  /** The waiting calls, and with `inFlight` the running ones too. */
  calls(inFlight: boolean | undefined): Call[];
  cancel(calls: Call[], reason: unknown): void;
}

export class RequestClient<Scheduler extends Lanes = Lanes> implements CallHost {
  readonly watchers: Set<CallWatcher> = new Set();
  readonly writeOrder: WriteOrder = new WriteOrder();

  constructor(readonly scheduler: Scheduler) {}

  /** Comes before a call is made, so that a navigation which has not been heard of yet comes first. */
  catchUp(): void {
    for (const watcher of this.watchers) watcher.beforeCall?.();
  }

  submit(call: RequestCall): void {
    for (const watcher of this.watchers) watcher.beforeSubmit?.(call);
    const write = this.writeOrder.join(call);
    if (write) call.concerns.push(write);
    this.scheduler.submit(call);
    call.isInBatch ||= call.state === 'waiting';
    for (const watcher of this.watchers) watcher.afterSubmit?.(call);
  }
}

/** Has every waiting call asked about again. */
export function recheckAll({ scheduler }: RequestClient): void {
  for (const lane of scheduler.lanes.values()) {
    lane.queue.recallAll();
    lane.pump();
  }
}

/** The client behind each instance. */
export const clients: WeakMap<object, RequestClient> = /* @__PURE__ */ new WeakMap();

/** `user` names the function that asks, for the error. */
export function clientOf(api: object, user: string): RequestClient {
  check(user, api, ['throttledFetch or the result of createThrottledFetch()', (value) => clients.has(value as object)]);
  return clients.get(api) as RequestClient;
}
