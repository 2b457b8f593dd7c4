import type { AttemptResult } from '../attempt.js';

/** A quota's headers, where they include how much remains. */
export type Count = NonNullable<AttemptResult['reading']>;

/** One response that carried a quota's count, as the parts of that quota see it. Amounts are in the quota's unit. */
export interface Observation extends AttemptResult {
  reading: Count;
  sentAt: number;
  /** What its call was thought to cost. */
  cost: number;
  /** The cost of the calls whose responses came while it was in flight. The server may have counted them after it. */
  overtaken: number;
  /** What was thought to remain until now. */
  known: number;
  /** It came before the known reset, so the count can only have fallen. Never so in a token bucket. */
  isSameWindow: boolean;
  /** It is a 429 that this quota may have caused. */
  isToBlame: boolean;
}

/** A 429 that says no requests remain, but 29,000 tokens, tells nothing about the tokens. */
export function isToBlame({ remaining }: Count, { kind, hints }: AttemptResult): boolean {
  return kind === 'rate-limited' && (remaining === 0 || !hints?.readings.some((other) => other.remaining === 0));
}
