/**
 * Equal reads that share one request. Each stays a call of its own in the queue, with its own priority, signal and
 * deadline. Whichever gets its turn first sends the request, and takes the others along.
 */
import { AGAIN, type Twins } from '../limiter/call.js';
import { copiesOf } from './bodies.js';
import type { CapturedRequest } from './captured-request.js';
import type { FetchLane } from './fetch-lane.js';
import { isOffline } from './offline.js';

type Result = Response | typeof AGAIN;

/** What a merge needs of a call. */
export interface Member {
  readonly id: number;
  readonly state: 'waiting' | 'running' | 'settled';
  readonly captured: CapturedRequest;
  /** Aborts the request that it sent, unless a call still waits for the response. */
  abort(reason: unknown): void;
}

/** A body that may never end. A copy that nobody reads would grow for ever. */
const ENDLESS = /event-stream|ndjson|jsonl/;

/** Elsewhere one instance may serve many users, and the fetch beneath may add each one's token. */
const isInBrowser = (): boolean => !!globalThis.document || ('importScripts' in globalThis && !!globalThis.location);

const FIELDS: (keyof Request)[] = [
  'method',
  'url',
  'mode',
  'credentials',
  'cache',
  'redirect',
  'integrity',
  'referrer',
  'referrerPolicy',
];

/** Text that is the same for reads with the same response. An option that is an object can't be compared. */
function identityOf({ request, options: { signal, priority, ...options } }: CapturedRequest): string | undefined {
  const others = Object.entries(options).filter(([name]) => !FIELDS.includes(name as keyof Request));
  if (others.some(([, value]) => Object(value) === value)) return undefined;
  return JSON.stringify([FIELDS.map((name) => request[name]), [...request.headers], others.sort().map(String)]);
}

export class Merge<Call extends Member> implements Twins {
  running = 0;
  readonly members: Set<Call> = new Set();
  /** The call that made the latest attempt, and goes on with it for the others if it leaves. */
  sender: Call | undefined;
  /** The response can't be shared, so the other calls are to be sent alone. */
  isSplit = false;
  #results: Promise<Map<Call, Response> | undefined> | undefined;

  constructor(
    private readonly close: () => void,
    private readonly isStale: () => boolean,
  ) {}

  /** Has `call` share the attempt under way, or else makes one with `send` and starts the others with `start`. */
  async run(call: Call, send: () => Promise<Result>, start: (other: Call) => void): Promise<Result> {
    let results = this.#results;
    if (!results) {
      if (this.isStale()) this.close();
      this.sender = call;
      results = this.#attempt(call, send);
      this.#results = results;
      for (const other of this.members) if (other.state === 'waiting') start(other);
    }
    return (await results)?.get(call) ?? AGAIN;
  }

  /** A call has settled, or with `isRequeued` is to be sent again. */
  leave(call: Call, isRequeued = false): void {
    if (this.running === 0) this.#results = undefined;
    if (!isRequeued) this.members.delete(call);
    if (this.members.size === 0) this.close();
  }

  async #attempt(sender: Call, send: () => Promise<Result>): Promise<Map<Call, Response> | undefined> {
    let result: Result | undefined;
    try {
      result = await send();
    } finally {
      if (result !== AGAIN) this.close();
    }
    if (result === AGAIN) return undefined;
    const response = result;
    this.isSplit = ENDLESS.test(response?.headers?.get?.('content-type') ?? '');
    // A sender that went again on its own could no longer abort this request.
    const takers =
      this.isSplit && this.members.has(sender) ? [sender] : [...this.members].slice(0, this.isSplit ? 1 : undefined);
    const signals = takers.map(({ captured }) => captured.signal);
    const copies = copiesOf(response, signals, (reason) => sender.abort(reason));
    return new Map(copies.map((copy, index) => [takers[index] as Call, copy]));
  }
}

/** The merges that a new read may join. */
export class Merges<Call extends Member> {
  readonly #byLane = new WeakMap<FetchLane, Map<string, Merge<Call>>>();

  constructor(private readonly hasWrites: (lane: FetchLane) => boolean) {}

  /** `settings` are the call's options that can change its response. */
  join(call: Call, lane: FetchLane, settings: unknown): Merge<Call> | undefined {
    const identity = (lane.options.key || isInBrowser()) && identityOf(call.captured);
    if (!identity) return undefined;
    // A read that is made offline is sent at once, and would fail those that wait for the connection.
    const key = identity + settings + isOffline();
    const open = this.#byLane.get(lane) ?? new Map<string, Merge<Call>>();
    this.#byLane.set(lane, open);
    // A request that is sent beside a write may miss it.
    const merge: Merge<Call> =
      open.get(key) ??
      new Merge(
        () => open.get(key) === merge && open.delete(key),
        () => this.hasWrites(lane),
      );
    open.set(key, merge);
    merge.members.add(call);
    return merge;
  }

  /** A write is made, which later reads must see. */
  closeAll(lane: FetchLane): void {
    this.#byLane.delete(lane);
  }
}
