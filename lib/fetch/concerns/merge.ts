/**
 * Equal reads that share one request. Each stays a call of its own in the queue, with its own priority, signal and
 * deadline. Whichever gets its turn first sends the request, and takes the others along for free.
 *
 *   open    --the response comes, a member leaves, or a write is made--> closed   a new read starts a merge of its own
 *   either  --the response is a stream that may never end--------------> split    the other members are sent alone
 */
import type { Wait } from '../../limiter/budget.js';
import { AGAIN } from '../../limiter/call.js';
import type { Outcome } from '../../limiter/reports.js';
import type { CapturedRequest } from '../../request/captured-request.js';
import type { Result } from '../../request/concern.js';
import type { FetchCall } from '../fetch-call.js';
import type { FetchLane } from '../fetch-lane.js';
import { isOffline } from '../network.js';
import type { FetchConcern } from './concern.js';
import { copiesOf } from './copies.js';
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

/** What the members of one merge have in common. */
interface Merge {
  readonly members: Set<Member>;
  /** Those that await the request in flight. It is their `turn`, for which the lane counts one slot. */
  readonly running: Set<Member>;
  /** The member that made the latest attempt. It goes on with that for the others if its own call leaves. */
  sender?: Member;
  /** Each member's response, or `undefined` if the request is to be retried. */
  responses?: Promise<Map<Member, Response> | undefined>;
  isSplit?: boolean;
  /** Whether a write is unsettled, which a request that is sent now may miss. */
  isBesideWrite(): boolean;
  close(): void;
}

class Member implements FetchConcern {
  readonly #call: FetchCall;
  readonly #merge: Merge;
  /** It got no copy of the response, and sends its own request from now on. */
  #isAlone = false;

  constructor(call: FetchCall, merge: Merge) {
    const [first] = merge.members;
    this.#call = call;
    this.#merge = merge;
    merge.members.add(this);
    call.turn = merge.running;
    call.mergedWith = first?.id;
    this.#takeStrikes(first);
  }

  get id(): number {
    return this.#call.id;
  }

  get answer(): FetchCall['answer'] {
    return this.#call.answer;
  }

  retryWait(now: number): Wait | undefined {
    return this.#call.retryWait(now);
  }

  wait(now: number): Wait | undefined {
    return this.#merge.sender?.retryWait(now);
  }

  async run(attempt: () => Promise<Result>): Promise<Result> {
    if (this.#isAlone) return attempt();
    const merge = this.#merge;
    merge.running.add(this);
    if (merge.running.size === 1) this.#sendForAll(attempt);
    try {
      // One that joins while the request is being made is here before `responses` is.
      await undefined;
      const response = (await merge.responses)?.get(this);
      this.#call.answer = merge.sender?.answer;
      this.#takeStrikes(merge.sender);
      this.#isAlone = !!merge.isSplit && !response;
      if (this.#isAlone) this.#call.mergedWith = undefined;
      return response ?? AGAIN;
    } finally {
      merge.running.delete(this);
    }
  }

  onRequeue(): void {
    if (this.#isAlone) this.#call.turn = undefined;
  }

  onLeave(outcome?: Outcome, reason?: unknown): void {
    const { members, running, sender, close } = this.#merge;
    const wasLast = running.delete(this) && running.size === 0;
    members.delete(this);
    // The request may hang, and each newcomer would keep it alive.
    close();
    if (wasLast && outcome === 'cancelled' && sender) sender.#call.abortRequest(reason);
  }

  /** A paused route sends its least tried call. Were that another member each time, each would bring fresh retries. */
  #takeStrikes(other: Member | undefined): void {
    if (other) this.#call.strikes = other.#call.strikes ?? 0;
  }

  #sendForAll(attempt: () => Promise<Result>): void {
    const merge = this.#merge;
    if (merge.isBesideWrite()) merge.close();
    merge.sender = this;
    merge.responses = this.#fetchCopies(attempt);
    for (const member of merge.members) if (!member.#isAlone) member.#call.startAlong(this.#call.startedAt as number);
  }

  async #fetchCopies(attempt: () => Promise<Result>): Promise<Map<Member, Response> | undefined> {
    const merge = this.#merge;
    let result: Result | undefined;
    try {
      result = await attempt();
    } finally {
      if (result !== AGAIN) merge.close();
    }
    if (result === AGAIN) return undefined;
    merge.isSplit = ENDLESS.test(result?.headers?.get?.('content-type') ?? '');
    // The sender keeps a stream if it still wants it: if it went again on its own, it could no longer abort this request.
    const takers = merge.isSplit && merge.members.has(this) ? [this] : [...merge.members];
    if (merge.isSplit) takers.splice(1);
    const requests = takers.map((member) => member.#call.captured);
    const copies = copiesOf(result, requests, this.#call.controller as AbortController);
    return new Map(copies.map((copy, index) => [takers[index] as Member, copy]));
  }
}

/** The merges that a new read may join. */
export class Merges {
  readonly #byLane = new WeakMap<FetchLane, Map<string, Merge>>();

  constructor(private readonly hasWrites: (lane: FetchLane) => boolean) {}

  /** `more` is whatever else can change the call's response. */
  join(call: FetchCall, more: unknown[]): FetchConcern | undefined {
    const { lane } = call;
    const key = mayShare(lane) && identityOf(call.captured, more);
    if (!key) return undefined;
    const open = this.#byLane.get(lane) ?? new Map<string, Merge>();
    const merge: Merge = open.get(key) ?? {
      members: new Set(),
      running: new Set(),
      isBesideWrite: () => this.hasWrites(lane),
      close() {
        if (open.get(key) === merge) open.delete(key);
      },
    };
    this.#byLane.set(lane, open.set(key, merge));
    return new Member(call, merge);
  }

  /** A write is made, which later reads must see. */
  closeAll(lane: FetchLane): void {
    this.#byLane.delete(lane);
  }
}
