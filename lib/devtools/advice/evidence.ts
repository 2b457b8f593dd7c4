import type { LimitInfo } from '../../limiter/reports.js';
import { type Attempt, type CallRecord, got429, type SharedRequest, stateOf } from '../model/records.js';

/** An attempt that has been to the server and back. */
export interface SentRequest {
  call: CallRecord;
  attempt: Attempt;
  from: number;
  to: number;
  fate: 'accepted' | 'rate-limited' | 'failed';
}

/** What a rule goes by. */
export interface Evidence {
  /** The configured limits, as `limits` takes them, but for a `match` that is a function. */
  limits: LimitInfo[];
  /** In the order in which they left. Once a rule's advice is applied, these are the later ones. */
  requests: SentRequest[];
  /** With the earlier ones too, which still show what a limit does not apply to. */
  record: SentRequest[];
}

/** What a rule has found, and the option that answers it. */
export interface Finding {
  title: string;
  text: string;
  /** What may make it wrong, though the record can't show that. */
  note?: string | undefined;
  /** Entries for `limits`. With neither these nor `options`, the card only informs. */
  added?: LimitInfo[] | undefined;
  /** Whether they replace a stated limit. */
  isOutdone?: (stated: LimitInfo) => boolean;
  options?: { opaqueRefusals: true };
}

export type Rule = (evidence: Evidence) => Finding | undefined;

export function requestsOf(calls: readonly CallRecord[]): SentRequest[] {
  const requests: SentRequest[] = [];
  const counted = new Set<SharedRequest>();
  for (const call of calls) {
    for (const attempt of call.attempts) {
      const { endedAt: to, isRetried, request } = attempt;
      const from = (request ?? attempt).startedAt;
      if (from === undefined || to === undefined || (!isRetried && call.state === 'cancelled')) continue;
      // Any of its calls can stand for a shared request, since the one that sent it may have been cancelled.
      if (request && counted.has(request)) continue;
      if (request) counted.add(request);
      const fate = got429(attempt) ? 'rate-limited' : stateOf(call, attempt) === 'fulfilled' ? 'accepted' : 'failed';
      requests.push({ call, attempt, from, to, fate });
    }
  }
  return requests.sort((a, b) => a.from - b.from);
}
