import type { JSX } from 'preact';
import { clamp } from '../model/time-range.js';
import { MIN_HEIGHT } from '../settings.js';

const KEY_STEP = 40;

/** The docked panel's top edge. */
export function ResizeHandle({
  height,
  onResize,
}: {
  height: number;
  onResize: (height: number) => void;
}): JSX.Element {
  const maxHeight = Math.max(MIN_HEIGHT, innerHeight);
  const shown = Math.min(height, maxHeight);
  const resize = (wanted: number): void => onResize(Math.round(clamp(wanted, MIN_HEIGHT, maxHeight)));
  const keys: Record<string, number> = {
    ArrowUp: shown + KEY_STEP,
    ArrowDown: shown - KEY_STEP,
    Home: 0,
    End: Infinity,
  };
  return (
    <hr
      class="resize"
      tabIndex={0}
      aria-label="Panel height"
      aria-valuenow={shown}
      aria-valuemin={MIN_HEIGHT}
      aria-valuemax={maxHeight}
      onPointerDown={(event) => {
        event.preventDefault();
        event.currentTarget.setPointerCapture(event.pointerId);
      }}
      onPointerMove={({ currentTarget, pointerId, clientY }) => {
        if (currentTarget.hasPointerCapture(pointerId)) resize(innerHeight - clientY);
      }}
      onKeyDown={(event) => {
        const wanted = keys[event.key];
        if (wanted === undefined) return;
        event.preventDefault();
        resize(wanted);
      }}
    />
  );
}
