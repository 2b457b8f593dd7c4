/** The events in a call's life, as the lanes of both entries emit them. */
import { describeWait, type Wait } from './budget.js';
import type { Call } from './call.js';
import { errorText } from './errors.js';
import type { EventBody, Outcome } from './reports.js';

export function callEvent(type: 'queue' | 'start' | 'retry' | 'settle', call: Call, detail?: object): EventBody {
  return { type, lane: call.lane.key, call: call.describe(), ...detail } as EventBody;
}

/** `lastWait` is what held up the call's group when the lane last looked. */
export function startEvent(call: Call, lastWait: Wait | undefined): EventBody {
  const hasWaited = lastWait && call.startedAt !== (call.retriedAt ?? call.queuedAt);
  return callEvent('start', call, hasWaited ? { waitedFor: describeWait(lastWait) } : {});
}

export function settleEvent(call: Call, outcome: Outcome, value: unknown): EventBody {
  return callEvent('settle', call, {
    outcome,
    ...(outcome === 'fulfilled' ? call.answer : { error: errorText(value) }),
  });
}
