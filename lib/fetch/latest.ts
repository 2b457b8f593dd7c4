/**
 * Calls of one name, of which the latest wins. A call that it replaces stays in the queue, with its own signal and
 * deadline, and ends as the one that replaced it does.
 *
 *   waiting, or a read in flight  --a newer call--> replaced
 *   a write in flight             --a newer call--> left to finish first, and replaced if it is to be retried
 */
import { AGAIN } from '../limiter/call.js';
import type { Outcome } from '../limiter/reports.js';
import { cloneOf } from './bodies.js';
import { type Concern, IN_ORDER } from './concern.js';
import type { FetchCall } from './fetch-call.js';
import { mayShare } from './sharing.js';

/** A name's calls that are not replaced, in order, each with those that it has replaced. */
interface Line extends Map<FetchCall, FetchCall[]> {
  /** Up to when a write that ended with no answer may still arrive. */
  mayArriveUntil?: number;
  /** The last replaced call that was sent. Its backoff or `Retry-After` binds those that come in its place. */
  lastSent?: FetchCall;
}

const REPLACED: Concern = { wait: () => IN_ORDER, run: async () => AGAIN };

const linesByLane = /* @__PURE__ */ new WeakMap<object, Map<string, Line>>();

function replaceEarlier(line: Line): void {
  const [newest, replaced] = [...line].at(-1) as [FetchCall, FetchCall[]];
  for (const [other, theirs] of line) {
    const isWaiting = other.state === 'waiting';
    // A read does nothing of what a write would have done.
    if (other === newest || !(other.isRead || (isWaiting && !newest.isRead))) continue;
    // Only a call that has yet to join the queue can choose its place.
    if (isWaiting) newest.place ||= other.place;
    if (other.attempts) line.lastSent = other;
    replaced.push(...theirs.splice(0), other);
    other.isReplaced = true;
    // It leaves every feature that it was part of.
    for (const old of other.concerns.splice(0, Infinity, REPLACED)) old.release?.();
    if (isWaiting) other.lane.queue.setAside(other, IN_ORDER);
    else other.stop(undefined);
  }
}

export function joinLatest(call: FetchCall, name: string): Concern | undefined {
  const { lane } = call;
  // So a read is only ever the last of its line.
  if (call.isRead && !mayShare(lane)) return undefined;
  const lines = linesByLane.get(lane) ?? new Map<string, Line>();
  const line: Line = lines.get(name) ?? new Map();
  const replaced: FetchCall[] = [];
  const replace = (): unknown => mayShare(lane) && replaceEarlier(line);
  linesByLane.set(lane, lines.set(name, line.set(call, replaced)));
  replace();

  return {
    wait(now) {
      if (line.keys().next().value !== call) return IN_ORDER;
      const until = line.mayArriveUntil ?? 0;
      return until > now ? { reason: 'order', until } : line.lastSent?.retryWait(now);
    },
    // Once it is replaced, whatever became of its own request is out of date.
    run: (attempt) =>
      attempt().then(
        (result) => (call.isReplaced ? AGAIN : result),
        (error) => (call.isReplaced ? AGAIN : Promise.reject(error)),
      ),
    requeued: replace,
    release(outcome, value) {
      line.delete(call);
      if (!call.isRead) line.mayArriveUntil = Math.max(line.mayArriveUntil ?? 0, call.mayArriveUntil);
      if (line.size === 0 && (line.mayArriveUntil ?? 0) < lane.now()) lines.delete(name);
      const copies = [value as Response | undefined];
      for (const other of replaced) {
        // Cloned as a tree: reading from a chain of thousands of clones overflows the stack.
        const source = copies[copies.length >> 1];
        other.answer = call.answer;
        copies.push(source?.clone ? cloneOf(source) : source);
        lane.settle(other, outcome as Outcome, copies.at(-1));
      }
      line.keys().next().value?.wake();
    },
  };
}
