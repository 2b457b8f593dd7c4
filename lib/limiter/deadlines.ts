/** Rejects the waiting calls that can wait no longer: because of `maxWait`, or of a store that is away. */
import type { Wait } from './budget.js';
import type { Call } from './call.js';
import { ThrottleError } from './errors.js';
import { Heap } from './heap.js';
import type { TurnHost } from './turns.js';

const byDeadline = (a: Call, b: Call): number => (a.deadline as number) - (b.deadline as number);

export class Deadlines {
  #calls: Heap<'deadlineSlot', Call> | undefined;

  get isEmpty(): boolean {
    return !this.#calls?.first;
  }

  /** A deadline lasts until the call stops waiting, however it is moved meanwhile. */
  add(call: Call, deadline: number): void {
    call.deadline = deadline;
    this.#calls ??= new Heap<'deadlineSlot', Call>('deadlineSlot', byDeadline);
    this.#calls.add(call);
  }

  remove(call: Call): void {
    this.#calls?.remove(call);
  }

  /** The call whose `maxWait` ends first, unless it waits only for a store's answer, which may yet give it its turn. */
  next(waits: Wait[]): Call | undefined {
    const call = this.#calls?.first;
    if (!call) return undefined;
    const waitsForMore = call.blockedBy || call.group?.wait?.budget !== undefined;
    return waitsForMore || !waits.some(({ undecided }) => undecided) ? call : undefined;
  }

  /** Rejects the calls that can't sit out the lane's `waits`, and says whether there were any. */
  rejectOverdue(lane: Pick<TurnHost, 'queue' | 'settle'>, waits: Wait[], now: number): boolean {
    const late = this.next(waits);
    if (late && (late.deadline as number) <= now) {
      const { reason } = late.blockedBy ?? late.group?.wait ?? (waits[0] as Wait);
      lane.settle(late, 'rejected', new ThrottleError('max-wait', `No turn came within maxWait (held by: ${reason})`));
      return true;
    }
    const giveUp = waits.find((wait) => wait.giveUp)?.giveUp;
    if (!giveUp) return false;
    const { size } = lane.queue;
    for (const call of lane.queue.toArray()) {
      const error = call.state === 'waiting' && giveUp(call.retriedAt ?? call.queuedAt);
      if (error) lane.settle(call, 'rejected', error);
    }
    return lane.queue.size !== size;
  }
}
