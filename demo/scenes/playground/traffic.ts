import { useLayoutEffect, useState } from 'preact/hooks';
import type { CallInfo, ThrottledFetch, ThrottleEvent, WaitReason } from 'throttled-fetch/lite';

const KEPT_STARTS = 100;

/** One attempt that left the queue. */
export interface Start {
  call: CallInfo;
  at: number;
  /** The time since the start before it. */
  gap: number | undefined;
  /** A status or an outcome, once there is one. */
  result?: number | string;
}

export interface Traffic {
  /** In the order in which they will start. */
  waiting: CallInfo[];
  reason: WaitReason | undefined;
  /** The latest first. */
  starts: Start[];
  firstStartAt: number | undefined;
}

const NO_TRAFFIC: Traffic = { waiting: [], reason: undefined, starts: [], firstStartAt: undefined };

function follow(traffic: Traffic, event: ThrottleEvent): Traffic {
  if (event.type === 'start') {
    const at = event.call.startedAt ?? event.at;
    const [previous] = traffic.starts;
    const start = { call: event.call, at, gap: previous && at - previous.at };
    return {
      ...traffic,
      starts: [start, ...traffic.starts].slice(0, KEPT_STARTS),
      firstStartAt: traffic.firstStartAt ?? at,
    };
  }
  if (event.type !== 'retry' && event.type !== 'settle') return traffic;
  // Here, only a search that was replaced in flight is queued again without a response.
  const result = event.status ?? (event.type === 'settle' ? event.outcome : 'replaced');
  const starts = traffic.starts.map((start) => (start.call.id === event.call.id ? { result, ...start } : start));
  return { ...traffic, starts };
}

/** The queue and the latest starts, from nothing but `subscribe` and `snapshot`. */
export function useTraffic(api: ThrottledFetch): Traffic {
  const [traffic, setTraffic] = useState(NO_TRAFFIC);

  useLayoutEffect(() => {
    setTraffic(NO_TRAFFIC);
    const events: ThrottleEvent[] = [];
    // A burst raises an event for each call, and one snapshot does for them all.
    function flush(): void {
      if (events.length === 0) return;
      const [lane] = api.snapshot().lanes;
      // A replaced search waits for its successor's response, and will never start.
      const waiting =
        lane?.calls.filter(({ state, expected }) => state === 'waiting' && expected?.reason !== 'order') ?? [];
      const batch = events.splice(0);
      setTraffic((before) => ({ ...batch.reduce(follow, before), waiting, reason: lane?.wait?.reason }));
    }
    const unsubscribe = api.subscribe((event) => {
      if (events.length === 0) queueMicrotask(flush);
      events.push(event);
    });
    return () => {
      unsubscribe();
      events.length = 0;
    };
  }, [api]);

  return traffic;
}
