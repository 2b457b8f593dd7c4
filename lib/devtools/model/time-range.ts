/** The stretch of time that the timeline shows. */
export interface TimeRange {
  readonly from: number;
  readonly span: number;
}

const MIN_SPAN = 5;
const MAX_SPAN = 24 * 3_600_000;
/** The live range grows in steps, so that bars stand still between them. */
const LIVE_SPANS = [500, 1000, 2000, 3000, 5000, 8000, 12_000, 20_000, 30_000, 45_000, 60_000];
const MARGIN = 0.02;
/** How far across the range the present may get. */
const LEADING_EDGE = 0.92;

export const clamp = (value: number, min: number, max: number): number => Math.min(max, Math.max(min, value));

/** The range that shows the activity from `from` to `to`, or the end of it if it is too long. */
export function liveRange(from: number, to: number, chosenSpan: number | null): TimeRange {
  const span = chosenSpan ?? LIVE_SPANS.find((step) => to - from <= step * (LEADING_EDGE - MARGIN)) ?? 60_000;
  return { from: Math.max(from - span * MARGIN, to - span * LEADING_EDGE), span };
}

export function fitRange(from: number, to: number): TimeRange {
  const span = clamp((to - from) / (1 - 2 * MARGIN), MIN_SPAN, MAX_SPAN);
  return { from: from - span * MARGIN, span };
}

/** Scales the range, keeping the time at `pivot` (0 is the left edge, 1 the right) where it is. */
export function zoomRange({ from, span }: TimeRange, factor: number, pivot: number): TimeRange {
  const zoomed = clamp(span * factor, MIN_SPAN, MAX_SPAN);
  return { from: from + (span - zoomed) * pivot, span: zoomed };
}

/** Where a time falls, from 0 at the left edge to 1 at the right. */
export const positionIn = ({ from, span }: TimeRange, at: number): number => (at - from) / span;

export const overlaps = (range: TimeRange, from: number, to: number): boolean =>
  to >= range.from && from <= range.from + range.span;

/** Round times counted from `origin`, at most `count` of them. Fewer than three could leave an axis bare. */
export function axisTicks({ from, span }: TimeRange, origin: number, count: number): { at: number; label: string }[] {
  const rough = span / Math.max(3, count);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((multiple) => multiple * power >= rough) ?? 10);
  const decimals = Math.max(0, 3 - Math.floor(Math.log10(step)));
  const ticks = [];
  for (let index = Math.ceil((from - origin) / step); origin + index * step < from + span; index++) {
    ticks.push({ at: origin + index * step, label: `${((index * step) / 1000).toFixed(decimals)} s` });
  }
  return ticks;
}
