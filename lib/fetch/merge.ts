/**
 * Equal reads that share one request. Each stays a call of its own in the queue, with its own priority, signal and
 * deadline. Whichever gets its turn first sends the request, and takes the others along for free.
 */
import { AGAIN } from '../limiter/call.js';
import { copiesOf } from './bodies.js';
import type { CapturedRequest } from './captured-request.js';
import type { Concern, Result } from './concern.js';
import type { FetchCall } from './fetch-call.js';
import type { FetchLane } from './fetch-lane.js';
import { isOffline } from './network.js';
import { mayShare } from './sharing.js';

/** A body that may never end. A copy that nobody reads would grow for ever. */
const ENDLESS = /event-stream|ndjson|jsonl/;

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
function identityOf(
  { request, options: { signal, priority, ...options } }: CapturedRequest,
  more: unknown[],
): string | undefined {
  const others = Object.entries(options).filter(([name]) => !FIELDS.includes(name as keyof Request));
  if (others.some(([, value]) => Object(value) === value)) return undefined;
  // A read that is made offline is sent at once, and would fail those that wait for the connection.
  return JSON.stringify([
    FIELDS.map((name) => request[name]),
    [...request.headers],
    others.sort().map(String),
    more.map(String),
    isOffline(),
  ]);
}

/** Returns the way to join a new merge. After `close`, no other call will. */
function openMerge(lane: FetchLane, close: () => void, isStale: () => boolean): (call: FetchCall) => Concern {
  const members = new Set<FetchCall>();
  const running = new Set<FetchCall>();
  /** The call that made the latest attempt, and goes on with it for the others if it leaves. */
  let sender: FetchCall | undefined;
  let results: Promise<Map<FetchCall, Response> | undefined>;
  /** The response can't be shared, so the other calls are to be sent alone. */
  let isSplit = false;

  async function send(call: FetchCall, attempt: () => Promise<Result>): typeof results {
    let result: Result | undefined;
    try {
      result = await attempt();
    } finally {
      if (result !== AGAIN) close();
    }
    if (result === AGAIN) return undefined;
    isSplit = ENDLESS.test(result?.headers?.get?.('content-type') ?? '');
    // A sender that went again on its own could no longer abort this request.
    const takers = isSplit && members.has(call) ? [call] : [...members].slice(0, isSplit ? 1 : undefined);
    const copies = copiesOf(
      result,
      takers.map(({ captured }) => captured),
      (reason) => call.stop(reason),
    );
    return new Map(copies.map((copy, index) => [takers[index] as FetchCall, copy]));
  }

  /** The request keeps one slot for as long as any of them runs. */
  function leave(call: FetchCall): void {
    if (running.delete(call) && running.size > 0) lane.free--;
  }

  return (call) => {
    const [first] = members;
    members.add(call);
    call.turn = running;
    call.mergedWith = first?.id;
    return {
      wait: (now) => sender?.retryWait(now),
      async run(attempt) {
        if (!call.turn) return attempt();
        if (running.add(call).size > 1) lane.free++;
        else {
          if (isStale()) close();
          sender = call;
          results = send(call, attempt);
          for (const other of members) if (other.state === 'waiting') lane.start(other, call.startedAt as number);
        }
        try {
          // One that joins while the request is being made is here before `results` is.
          await undefined;
          const copy = (await results)?.get(call);
          call.answer = sender?.answer;
          if (isSplit && !copy) call.turn = call.mergedWith = undefined;
          return copy ?? AGAIN;
        } finally {
          leave(call);
        }
      },
      release(outcome, reason) {
        const wasLast = running.has(call) && running.size === 1;
        members.delete(call);
        leave(call);
        // The request may hang, and each newcomer would keep it alive.
        close();
        if (wasLast && outcome === 'cancelled') sender?.stop(reason);
      },
    };
  };
}

/** The merges that a new read may join. */
export class Merges {
  readonly #byLane = new WeakMap<FetchLane, Map<string, (call: FetchCall) => Concern>>();

  constructor(private readonly hasWrites: (lane: FetchLane) => boolean) {}

  /** `more` is whatever else can change the call's response. */
  join(call: FetchCall, more: unknown[]): Concern | undefined {
    const { lane } = call;
    const key = mayShare(lane) && identityOf(call.captured, more);
    if (!key) return undefined;
    const open = this.#byLane.get(lane) ?? new Map<string, (call: FetchCall) => Concern>();
    // A request that is sent beside a write may miss it.
    const join: (call: FetchCall) => Concern =
      open.get(key) ??
      openMerge(
        lane,
        () => open.get(key) === join && open.delete(key),
        () => this.hasWrites(lane),
      );
    this.#byLane.set(lane, open.set(key, join));
    return join(call);
  }

  /** A write is made, which later reads must see. */
  closeAll(lane: FetchLane): void {
    this.#byLane.delete(lane);
  }
}
