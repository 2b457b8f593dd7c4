import type { RefObject } from 'preact';
import { useRef } from 'preact/hooks';
import { clamp } from '../../model/time-range.js';
import type { Viewport } from './viewport.js';

/** A press that moves less than this many pixels is a click. */
const DRAG_THRESHOLD = 4;
const PIXELS_PER_WHEEL_LINE = 16;

interface Gestures {
  onPointerDown(event: PointerEvent): void;
  onPointerMove(event: PointerEvent): void;
  onWheel(event: WheelEvent): void;
  onKeyDown(event: KeyboardEvent): void;
}

/** Event handlers that pan and zoom the viewport. `track` is an element as wide as its range. */
export function useGestures(viewport: Viewport, track: RefObject<HTMLElement | null>): Gestures {
  const dragX = useRef<number | null>(null);
  const bounds = (): DOMRect => (track.current as HTMLElement).getBoundingClientRect();
  return {
    onPointerDown({ button, clientX, target }) {
      dragX.current = button === 0 && (target as Element).closest('.track') ? clientX : null;
    },
    onPointerMove({ buttons, clientX, pointerId, currentTarget }) {
      if (buttons !== 1) dragX.current = null;
      if (dragX.current === null) return;
      const element = currentTarget as Element;
      const moved = dragX.current - clientX;
      if (!element.hasPointerCapture(pointerId) && Math.abs(moved) < DRAG_THRESHOLD) return;
      // Capturing also keeps the release from clicking a row.
      element.setPointerCapture(pointerId);
      dragX.current = clientX;
      viewport.pan(moved / bounds().width);
    },
    onWheel(event) {
      const { deltaMode, deltaX, deltaY } = event;
      const zooms = event.ctrlKey || event.metaKey;
      if (!zooms && !event.shiftKey && Math.abs(deltaX) <= Math.abs(deltaY)) return;
      event.preventDefault();
      const unit = deltaMode === 0 ? 1 : PIXELS_PER_WHEEL_LINE;
      const { left, width } = bounds();
      if (zooms) viewport.zoom(1.005 ** (deltaY * unit), clamp((event.clientX - left) / width, 0, 1));
      else viewport.pan(((deltaX || deltaY) * unit) / width);
    },
    onKeyDown(event) {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key === 'ArrowLeft') viewport.pan(-0.1);
      else if (event.key === 'ArrowRight') viewport.pan(0.1);
      else if (event.key === '+' || event.key === '=') viewport.zoom(0.5);
      else if (event.key === '-') viewport.zoom(2);
      else return;
      event.preventDefault();
    },
  };
}
