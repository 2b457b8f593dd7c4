import { useLayoutEffect, useMemo } from 'preact/hooks';
import type { ThrottledFetch } from 'throttled-fetch';
import type { TimedRequest } from '../../../lib/devtools/advice/replay.js';

/** Each request that an instance has had answered, retries included. The list grows in place. */
export function useRequests(api: ThrottledFetch): readonly TimedRequest[] {
  // biome-ignore lint/correctness/useExhaustiveDependencies: each instance has a list of its own
  const requests = useMemo<TimedRequest[]>(() => [], [api]);
  useLayoutEffect(() => {
    const starts = new Map<number, number>();
    return api.subscribe((event) => {
      if (event.type === 'start') starts.set(event.call.id, event.at);
      if (event.type !== 'retry' && event.type !== 'settle') return;
      const sentAt = starts.get(event.call.id);
      starts.delete(event.call.id);
      if (sentAt === undefined || event.status === undefined) return;
      requests.push({
        sentAt,
        endedAt: event.at,
        isRateLimited: event.status === 429,
        retryAfter: event.rateLimit?.retryIn,
      });
    });
  }, [api, requests]);
  return requests;
}
