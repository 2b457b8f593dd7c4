/**
 * One write's place among those to its URL. A PUT, PATCH or DELETE goes once each earlier write is out of its way:
 *
 *   if the earlier one                   this one waits
 *   waits, or is to be retried           until that has been sent
 *   is in flight                         for its response, or until it must have arrived (10 s, or `maxTransit`)
 *   has ended with no response           until it must have arrived
 *   is in flight, in a stream of PUTs    only to keep their spacing: if made 16 ms later, it goes 16 ms later
 *
 * So a write passes an earlier one only if that is very slow, or in a stream. The earlier one is then not retried, as
 * it would undo the later.
 */
import type { Wait } from '../limiter/budget.js';
import { type Linked, List } from '../limiter/list.js';
import { behind, type Concern, type ConcernedCall } from './concern.js';
import { WriteStream } from './write-stream.js';

/** The writes to one URL that may yet reach the server, in the order in which they were made. */
export class Chain extends List<Write> {
  readonly stream: WriteStream = new WriteStream();

  constructor(readonly url: string) {
    super();
  }
}

export class Write implements Linked<Write>, Concern {
  list: List<Write> | undefined;
  previous: Write | undefined;
  next: Write | undefined;
  forbidsRetry = false;
  readonly call: ConcernedCall;
  readonly chain: Chain;
  readonly #onLeave: (write: Write) => void;
  /** A POST adds something and replaces nothing. So it waits for no write, and never stops an earlier one's retry. */
  readonly isPost: boolean;
  /** Its `Content-Range`, if it is one chunk of an upload. */
  readonly #range: string | null;
  readonly #isPut: boolean;
  /** Whether it is a PUT that came by itself, and not in a batch. */
  readonly #isStreamed: boolean = false;
  /** The writes that wait for this one, and the later ones that were sent while it was unsettled. */
  readonly #followers = new Set<Write>();
  readonly #passedBy = new Set<Write>();
  /** Whether the server may have acted on any of its attempts. */
  #mayBeApplied = false;
  #hasLeft = false;

  constructor(call: ConcernedCall, chain: Chain, onLeave: (write: Write) => void) {
    const { method, headers } = call.captured.request;
    this.call = call;
    this.chain = chain;
    this.#onLeave = onLeave;
    this.isPost = method === 'POST';
    this.#isPut = method === 'PUT';
    this.#range = headers.get('content-range') ?? null;
    // Only a PUT replaces all that came before it. PATCHes may each set another field, or be the chunks of an upload.
    if (this.#isPut) {
      const { last, stream } = chain;
      this.#isStreamed = stream.add(call.lane.now(), this.#isBackedUp ? 'backed up' : 'flowing');
      // The one before is no longer the newest, and may overlap now.
      if (stream.isOn) last?.call.wake();
    }
    chain.add(this);
  }

  wait(now: number): Wait | undefined {
    for (const earlier of this.#earlier()) {
      const until = this.#clearOf(earlier);
      if (until > now) return this.#follow(earlier, until);
    }
    // Whether it may be retried depends on how the writes that passed it fare.
    for (const later of this.#passedBy) {
      if (later.call.state !== 'running') continue;
      if (later.call.arrivesBy > now) return this.#follow(later, later.call.arrivesBy);
      this.#forbidRetry();
    }
    if (this.forbidsRetry) this.call.giveUp();
    return undefined;
  }

  onStart(): void {
    for (const earlier of this.#earlier()) earlier.#passedBy.add(this);
    this.wakeFollowers();
  }

  onRequeue(): void {
    if (this.call.fate === 'unsent') this.chain.stream.onRateLimit();
    else this.#mayBeApplied = true;
    this.wakeFollowers();
  }

  onLeave(): void {
    const passed = this.#mayBeApplied || this.call.fate !== 'unsent' ? [...this.#earlier()] : [];
    this.#hasLeft = true;
    this.#passedBy.clear();
    this.#onLeave(this);
    for (const earlier of passed) earlier.#forbidRetry();
    this.wakeFollowers();
  }

  wakeFollowers(): void {
    for (const { call } of this.#followers) call.wake();
    this.#followers.clear();
  }

  /** Whether the chain's first waiting write waits for nothing but earlier ones. */
  get #isBackedUp(): boolean {
    let write = this.chain.first;
    while (write && (write.#hasLeft || write.call.state !== 'waiting')) write = write.next;
    return write?.call.blockedBy?.reason === 'order';
  }

  /** The earlier writes that it must not overtake, the nearest first. Chunks with different ranges don't conflict. */
  *#earlier(): Generator<Write> {
    for (let other = this.isPost ? undefined : this.previous; other; other = other.previous) {
      if (this.#range === null || other.#range === null || this.#range === other.#range) yield other;
    }
  }

  /** When it may be sent, as far as one earlier write is concerned. */
  #clearOf(earlier: Write): number {
    const { state, arrivesBy, mayArriveUntil, startedAt, queuedAt } = earlier.call;
    if (earlier.#hasLeft) return mayArriveUntil;
    if (state === 'waiting') return Infinity;
    // The newest awaits every response, so that its value is the one that stays.
    const hasSuccessor = !!this.next && this.next.#isStreamed;
    const overlaps = this.chain.stream.isOn && earlier.#isPut && this.#isStreamed && hasSuccessor;
    return Math.min(arrivesBy, overlaps ? (startedAt as number) + this.call.queuedAt - queuedAt : Infinity);
  }

  #follow(other: Write, until: number): Wait {
    other.#followers.add(this);
    return behind(other.call, until);
  }

  #forbidRetry(): void {
    this.forbidsRetry = true;
    if (!this.#hasLeft) this.call.giveUp();
  }
}

/** All the earlier writes to the URL of a call with these concerns, in order. A POST follows none. */
export function writesBefore(concerns: Concern[]): ConcernedCall[] {
  const write = concerns.find((concern) => concern instanceof Write);
  const writes = write && !write.isPost ? write.chain.toArray() : [];
  return writes.slice(0, writes.indexOf(write as Write)).map(({ call }) => call);
}
