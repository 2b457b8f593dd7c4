import { useState } from 'preact/hooks';
import type { Recorder } from '../../model/recorder.js';
import type { CallRecord } from '../../model/records.js';
import { liveRange, type TimeRange, zoomRange } from '../../model/time-range.js';

/** The time that the timeline shows, and the ways to change it. */
export interface Viewport {
  range: TimeRange;
  /** The rows as they were at the freeze, or `null` while the timeline follows live. */
  frozenCalls: readonly CallRecord[] | null;
  /** Freezes the timeline at this range. */
  show(range: TimeRange): void;
  follow(): void;
  /** Without a pivot, a live timeline stays live. */
  zoom(factor: number, pivot?: number): void;
  /** Moves by a share of the range. */
  pan(share: number): void;
}

interface Frozen {
  range: TimeRange;
  calls: readonly CallRecord[];
}

export function useViewport(recorder: Recorder, now: number): Viewport {
  const [frozen, setFrozen] = useState<Frozen | null>(null);
  const [liveSpan, setLiveSpan] = useState<number | null>(null);
  const { from, to } = recorder.burst ?? { from: recorder.origin, to: recorder.origin };
  const live = liveRange(from, recorder.busy ? now : to, liveSpan);
  const freeze = (change: (range: TimeRange) => TimeRange): void =>
    setFrozen((before) => ({ range: change(before?.range ?? live), calls: before?.calls ?? [...recorder.calls] }));
  return {
    range: frozen?.range ?? live,
    frozenCalls: frozen?.calls ?? null,
    show: (range) => freeze(() => range),
    follow() {
      setFrozen(null);
      setLiveSpan(null);
    },
    zoom(factor, pivot) {
      if (frozen || pivot !== undefined) freeze((range) => zoomRange(range, factor, pivot ?? 0.5));
      else setLiveSpan(zoomRange(live, factor, 1).span);
    },
    pan: (share) => freeze(({ from, span }) => ({ from: from + span * share, span })),
  };
}
