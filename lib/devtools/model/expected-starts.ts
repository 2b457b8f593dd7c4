// A snapshot's expected starts follow from the stated limits alone. The record tells when those are not the whole story.
import type { WaitInfo } from '../../limiter/reports.js';
import { holds } from './causes.js';
import type { LaneFigures, LaneRecord } from './records.js';

/** Notes a wait that depends on responses. It will come again for as long as the lane's options stay the same. */
export function noteWait(lane: LaneRecord, wait: WaitInfo | null): void {
  lane.isInDoubt ||= /concurrency|server|pace/.test(wait?.reason ?? '');
}

/** Takes out the times in a lane's queue that the record casts doubt on. */
export function expectStarts(lane: LaneRecord, { announced, waiting, running, shared }: LaneFigures): void {
  lane.isInDoubt ||= announced.some(({ remaining, unit }) => unit || remaining < waiting + running);
  // Until a response has come, the snapshot takes the response time as 0.
  let isSure = lane.hasResponse && !lane.isInDoubt && !shared;
  let limitAhead: WaitInfo | undefined;
  for (const call of lane.queue) {
    const wait = call.expected;
    if (!wait) continue;
    // A snapshot counts a paused tag's call as any other until it reaches the front.
    if (wait.reason !== 'paused' && lane.source.pausedTags.get(call.tag)) isSure = false;
    if (wait.limit) limitAhead = wait;
    // The interval is only the last thing that a call behind a full limit waits for.
    const cause = wait.reason === 'interval' && limitAhead && holds(limitAhead, call) ? limitAhead : wait;
    call.expected = { ...cause, until: isSure && /limit|interval|penalty/.test(wait.reason) ? wait.until : null };
  }
}
