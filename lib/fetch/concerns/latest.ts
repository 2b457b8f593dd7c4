/**
 * Calls of one name, of which the latest wins. A call that it replaces stays in the queue, with its own signal and
 * deadline, and ends as the one that replaced it does.
 *
 *   waiting, or a read in flight  --a newer call--> replaced
 *   a write in flight             --a newer call--> left to finish first, and replaced if it is to be retried
 */
import type { Wait } from '../../limiter/budget.js';
import { AGAIN } from '../../limiter/call.js';
import { ThrottleError } from '../../limiter/errors.js';
import { type Linked, List } from '../../limiter/list.js';
import { Recent } from '../../limiter/recent.js';
import type { Outcome } from '../../limiter/reports.js';
import { cloneOf } from '../../request/bodies.js';
import { behind, type Result } from '../../request/concern.js';
import type { FetchCall } from '../fetch-call.js';
import type { FetchConcern } from './concern.js';
import { mayShare } from './sharing.js';

/** Replaced calls may wait up to `maxQueue`, or this many if that is less, so that an autosave fits a short queue. */
const LEAST_ROOM_FOR_REPLACED = 100;

/** The calls of one name in one lane. */
interface Line {
  /** Those that are not replaced, in order. Only the first may be sent. */
  readonly members: Member[];
  /** The last replaced call that was sent. Its backoff or `Retry-After` binds those that come in its place. */
  lastSent?: Member;
  /** The wait for its last write that ended with no response, and so may still arrive. */
  unanswered(): Wait | undefined;
  /** A member has left. */
  onLeave(call: FetchCall): void;
}

class Member implements FetchConcern, Linked<Member> {
  list: List<Member> | undefined;
  previous: Member | undefined;
  next: Member | undefined;
  readonly #call: FetchCall;
  readonly #line: Line;
  /** Those that will get its result. */
  #replaced = new List<Member>();

  constructor(call: FetchCall, line: Line) {
    this.#call = call;
    this.#line = line;
    line.members.push(this);
    this.#replaceEarlier();
  }

  wait(now: number): Wait | undefined {
    const { members, lastSent } = this.#line;
    const unanswered = this.#line.unanswered();
    const [first = this] = members;
    if (first !== this) return behind(first.#call);
    if (unanswered && unanswered.until > now) return unanswered;
    return lastSent?.retryWait(now);
  }

  retryWait(now: number): Wait | undefined {
    return this.#call.retryWait(now);
  }

  /** Once it is replaced, whatever became of its own request is out of date. */
  run(attempt: () => Promise<Result>): Promise<Result> {
    return attempt().then(
      (result) => (this.#call.isReplaced ? AGAIN : result),
      (error) => (this.#call.isReplaced ? AGAIN : Promise.reject(error)),
    );
  }

  onRequeue(): void {
    const newest = this.#line.members.at(-1);
    if (newest) newest.#replaceEarlier();
  }

  onLeave(outcome?: Outcome, value?: unknown): void {
    const call = this.#call;
    const line = this.#line;
    line.members.splice(line.members.indexOf(this), 1);
    line.onLeave(call);
    if (outcome) this.#handOut(outcome, value);
    const [next] = line.members;
    if (next) next.#call.wake();
  }

  #replaceEarlier(): void {
    const { lane, isRead } = this.#call;
    if (!mayShare(lane)) return;
    for (const other of this.#line.members.slice(0, -1)) {
      // A read does nothing of what a write would have done.
      if (other.#call.isRead || (other.#call.state === 'waiting' && !isRead)) other.#giveWayTo(this);
    }
    this.#keepWithin(Math.max(lane.settings.maxQueue, LEAST_ROOM_FOR_REPLACED));
  }

  #giveWayTo(newer: Member): void {
    const call = this.#call;
    if (call.state === 'waiting') newer.#takePlace(call.place);
    if (call.attempts > 0) this.#line.lastSent = this;
    // The longer list is handed on whole, so that a long line costs no more for each call than a short one.
    const [longer, shorter] = [this.#replaced, newer.#replaced].sort((a, b) => b.size - a.size) as [
      List<Member>,
      List<Member>,
    ];
    for (const member of [...shorter.toArray(), this]) {
      shorter.remove(member);
      longer.add(member);
    }
    newer.#replaced = longer;
    this.#replaced = shorter;
    call.standDown();
  }

  /** Only a call that has yet to join the queue can choose its place. */
  #takePlace(place: number): void {
    this.#call.place ||= place;
  }

  /** The oldest give up, since the newest call is the one that matters. */
  #keepWithin(most: number): void {
    for (let oldest = this.#replaced.first; oldest && this.#replaced.size > most; oldest = this.#replaced.first) {
      this.#replaced.remove(oldest);
      oldest.#end('rejected', new ThrottleError('queue-full', `${most} replaced calls are waiting already`));
    }
  }

  #handOut(outcome: Outcome, value: unknown): void {
    const copies = [value as Response | undefined];
    for (const member of this.#replaced.toArray()) {
      // Cloned as a tree: reading from a chain of thousands of clones overflows the stack.
      const source = copies[copies.length >> 1];
      copies.push(source?.clone ? cloneOf(source) : source);
      member.#end(outcome, copies.at(-1), this.#call.answer);
    }
  }

  #end(outcome: Outcome, value: unknown, answer?: FetchCall['answer']): void {
    this.#call.endWith(outcome, value, answer);
  }
}

/** An instance's names. */
export class LatestCalls {
  /** Both by lane and name. */
  readonly #lines = new Map<string, Line>();
  readonly #unanswered = new Recent<{ lane: string; wait: Wait }>();

  join(call: FetchCall, name: string): FetchConcern | undefined {
    const { lane } = call;
    // So a read is only ever the last of its line.
    if (call.isRead && !mayShare(lane)) return undefined;
    const key = JSON.stringify([lane.key, name]);
    const line: Line = this.#lines.get(key) ?? {
      members: [],
      unanswered: () => this.#unanswered.get(key)?.wait,
      onLeave: (left) => {
        const mayArriveLast = !left.isRead && left.mayArriveUntil > (line.unanswered()?.until ?? 0);
        if (mayArriveLast) this.#unanswered.set(key, { lane: lane.key, wait: behind(left, left.mayArriveUntil) });
        if (line.members.length === 0) this.#lines.delete(key);
      },
    };
    this.#lines.set(key, line);
    return new Member(call, line);
  }

  /** Stops waiting for the writes that ended with no response, in the lane with this key or with `null` in all. */
  forgetUnanswered(lane: string | null): void {
    for (const [key, write] of this.#unanswered) if (lane === null || lane === write.lane) this.#unanswered.delete(key);
  }
}
