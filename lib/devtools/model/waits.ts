// What a call's wait was spent on.
import { holds, sum } from './causes.js';
import { type Attempt, type CallRecord, waitEnd } from './records.js';
import { mergeShares, overtakingBetween, sharesBetween, type WaitShare } from './wait-meter.js';

const total = (shares: readonly WaitShare[]): number => sum(shares.map(({ ms }) => ms));

function sharesOf(call: CallRecord, attempt: Attempt, now: number): WaitShare[] {
  const { meterAtQueue, queuedAt, meterAtStart = call.lane.meter, lastWait } = attempt;
  const heldIt = (share: WaitShare): boolean => holds(share, call);
  const all = sharesBetween(meterAtQueue, queuedAt, meterAtStart, waitEnd(attempt, now));
  const shares = all.filter(heldIt);
  if (shares.length === all.length) return shares;
  // While the first call waited for a budget of its own, this one waited as those did that overtook it.
  let rest = total(all) - total(shares);
  const others = overtakingBetween(meterAtQueue, meterAtStart).filter(heldIt);
  const scale = Math.min(1, rest / total(others));
  for (const share of others) shares.push({ ...share, ms: share.ms * scale });
  rest -= total(others);
  if (lastWait && rest > 0.001) {
    const { until: _, ...cause } = lastWait;
    shares.push({ ...cause, ms: rest });
  }
  return shares;
}

/** What the waits of a call's attempts were spent on, as far as the panel saw. */
export function waitShares(call: CallRecord, now: number, attempts: readonly Attempt[] = call.attempts): WaitShare[] {
  return mergeShares(attempts.flatMap((attempt) => sharesOf(call, attempt, now)));
}
