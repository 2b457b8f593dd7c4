import type { Limit } from 'throttled-fetch';

/** A server's decision on one call. */
export interface Verdict {
  allowed: boolean;
  remaining: number;
  /** Milliseconds until `remaining` next grows. */
  resetIn: number;
}

/** Counts a call that arrives now. */
export type Quota = (limit: Limit) => Verdict | Promise<Verdict>;

/** A strict sliding window over the times of accepted calls, which it updates. A rate-limited call takes no slot. */
export function admit(accepted: number[], { max, per }: Limit, now: number): Verdict {
  while ((accepted[0] ?? Infinity) <= now - per) accepted.shift();
  const allowed = accepted.length < max;
  if (allowed) accepted.push(now);
  // After `max` was lowered, more than the oldest call has to expire.
  const nextToMatter = accepted[Math.max(0, accepted.length - max)] ?? now;
  return { allowed, remaining: Math.max(0, max - accepted.length), resetIn: nextToMatter + per - now };
}

/** A quota that only this page draws on. */
export function pageQuota(): Quota {
  const accepted: number[] = [];
  return (limit) => admit(accepted, limit, performance.now());
}

/** A window that opens with its first call, and gives all slots back at once. */
export function fixedQuota(clock = () => performance.now()): Quota {
  let endsAt = -Infinity;
  let used = 0;
  return ({ max, per }) => {
    const now = clock();
    if (now >= endsAt) [endsAt, used] = [now + per, 0];
    const allowed = used < max;
    if (allowed) used++;
    return { allowed, remaining: max - used, resetIn: endsAt - now };
  };
}

/** A bucket of `burst` tokens, full at first, that gets `max` back every `per` ms. */
export function bucketQuota(clock = () => performance.now()): Quota {
  let level = Infinity;
  let readAt = 0;
  return ({ max, per, burst = max }) => {
    const now = clock();
    level = Math.min(burst, level + ((now - readAt) * max) / per);
    readAt = now;
    const allowed = level >= 1;
    if (allowed) level--;
    return { allowed, remaining: Math.floor(level), resetIn: ((1 - (level % 1)) * per) / max };
  };
}

/** The least time in which an unused window, or a full bucket if there is a `burst`, can serve `calls` calls. */
export function leastTime({ max, per, burst }: Limit, calls: number): number {
  return burst ? (Math.max(0, calls - burst) * per) / max : (Math.ceil(calls / max) - 1) * per;
}
