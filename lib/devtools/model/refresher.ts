import { formatClock } from './format.js';
import type { Recorder } from './recorder.js';

/** What is on screen, which decides what must be kept fresh. */
export interface Attention {
  open: boolean;
  /** Something moves with time while calls are live. */
  animated: boolean;
  /** Something shows figures that only a snapshot gives. */
  inspecting: boolean;
}

const LOOK_DELAY = 250;
const SLOW_LOOK_DELAY = 1000;
/** Looks are spaced so that snapshots of a huge queue take at most a twentieth of the time. */
const REST_PER_SNAPSHOT_MS = 20;
/** About 30 frames a second: smooth enough, and half the work for the app's thread. */
const MIN_FRAME_GAP = 28;
/** Past this many events between two frames, rows fly by unread and each frame rebuilds them all, so frames are fewer. */
const FLOOD = 20;
const FLOOD_FRAME_GAP = 120;

/** Decides when to take snapshots and when to draw. With nothing to show, it holds no timer and asks for no frame. */
export class Refresher {
  readonly #recorder: Recorder;
  readonly #onDraw: () => void;
  #attention: Attention = { open: false, animated: false, inspecting: false };
  #timer: ReturnType<typeof setTimeout> | undefined;
  #timerIsSlow = false;
  #frame: number | undefined;
  #snapshotCost = 0;
  #drawn = { at: -Infinity, revision: -1, waiting: 0 };
  #gauges = '';

  constructor(recorder: Recorder, onDraw: () => void) {
    this.#recorder = recorder;
    this.#onDraw = onDraw;
  }

  attend(attention: Attention): void {
    this.#attention = attention;
    this.#recorder.onChange = () => this.#wake();
    this.refresh();
  }

  /** Brings the screen up to date at once, as after a click. */
  refresh(): void {
    if (this.#attention.open) this.#takeSnapshots();
    this.#draw();
    this.#planNext();
  }

  stop(): void {
    this.#recorder.onChange = null;
    clearTimeout(this.#timer);
    if (this.#frame !== undefined) cancelAnimationFrame(this.#frame);
  }

  #wake(): void {
    this.#lookAfter(LOOK_DELAY);
    this.#requestFrame();
  }

  #planNext(): void {
    const { open, inspecting } = this.#attention;
    if (!open) return;
    if (this.#recorder.busy) this.#wake();
    else if (inspecting) {
      // Gauges refill, and other clients use a shared budget, without any event.
      for (const { figures, resting } of this.#recorder.lanes) {
        if (!figures || resting) continue;
        const used = figures.limits.filter(({ max, burst = max, remaining }) => remaining < burst);
        if (!figures.shared && used.some(({ per }) => per <= 10_000)) this.#lookAfter(LOOK_DELAY);
        else if (figures.shared || used.length || figures.announced.length || figures.routes?.length)
          this.#lookAfter(SLOW_LOOK_DELAY);
      }
    }
  }

  #lookAfter(delay: number): void {
    const slow = delay === SLOW_LOOK_DELAY;
    if (this.#timer !== undefined && (slow || !this.#timerIsSlow)) return;
    clearTimeout(this.#timer);
    this.#timerIsSlow = slow;
    this.#timer = setTimeout(() => this.#look(), Math.max(delay, this.#snapshotCost * REST_PER_SNAPSHOT_MS));
  }

  #look(): void {
    this.#timer = undefined;
    this.#snapshotCost = 0;
    const recorder = this.#recorder;
    const { open, inspecting } = this.#attention;
    if (open) {
      const changed = (inspecting || recorder.needsSnapshot) && this.#takeSnapshots();
      if (changed || recorder.busy || recorder.revision !== this.#drawn.revision) this.#draw();
      this.#planNext();
    } else if (recorder.counts.waiting !== this.#drawn.waiting) this.#draw();
  }

  #requestFrame(): void {
    if (!this.#attention.open || !this.#attention.animated) return;
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = undefined;
      const flooded = this.#recorder.revision - this.#drawn.revision > FLOOD;
      const due = performance.now() - this.#drawn.at >= (flooded ? FLOOD_FRAME_GAP : MIN_FRAME_GAP);
      if (due) this.#draw();
      if (!due || this.#recorder.busy) this.#requestFrame();
    });
  }

  /** Returns whether the figures on screen would change. */
  #takeSnapshots(): boolean {
    const { sources } = this.#recorder;
    const began = performance.now();
    this.#recorder.takeSnapshots();
    this.#snapshotCost = performance.now() - began;
    const before = this.#gauges;
    this.#gauges = JSON.stringify(
      [
        sources.map(({ paused, interval }) => [paused, interval]),
        this.#recorder.lanes.map(({ resting, figures }) => [resting, figures]),
      ],
      // Times from a shared store wobble with each reading.
      (name, value) => (name === 'resetAt' ? formatClock(value) : value),
    );
    return this.#gauges !== before;
  }

  #draw(): void {
    const { revision, counts } = this.#recorder;
    this.#drawn = { at: performance.now(), revision, waiting: counts.waiting };
    this.#onDraw();
  }
}
