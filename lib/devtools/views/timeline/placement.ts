import { clamp, positionIn, type TimeRange } from '../../model/time-range.js';

const percent = (share: number): string => `${(share * 100).toFixed(3)}%`;

/** The style that puts an element at a time. */
export function placeAt(range: TimeRange, at: number): { left: string } {
  return { left: percent(positionIn(range, at)) };
}

/** The style that stretches an element between two times, cut to the range so that no size gets huge. */
export function placeBetween(range: TimeRange, from: number, to: number): { left: string; width: string } {
  const left = clamp(positionIn(range, from), 0, 1);
  return { left: percent(left), width: percent(clamp(positionIn(range, to), 0, 1) - left) };
}
