import { formatCause, formatDuration } from './model/format.js';
import { type Attempt, type CallRecord, callName } from './model/records.js';
import { waitShares } from './model/waits.js';
import { hasNamedLanes } from './options.js';

/** Thousands of waits can end in one task, as with `cancel()`, so they are written later, a few at a time. */
const BATCH = 100;
/** A background tab's timers may not keep up. */
const MOST_PENDING = 10_000;

/** Writes each wait to a track in Chrome's Performance panel. */
export class PerformanceTrack {
  readonly #pending: [call: CallRecord, attempt: Attempt, end: number][] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;

  add(call: CallRecord, attempt: Attempt, end: number): void {
    if (this.#pending.length < MOST_PENDING) this.#pending.push([call, attempt, end]);
    this.#timer ??= setTimeout(() => this.#flush());
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  #flush(): void {
    const batch = this.#pending.splice(0, BATCH);
    this.#timer = this.#pending.length > 0 ? setTimeout(() => this.#flush()) : undefined;
    for (const [call, attempt, end] of batch) {
      const { source, label } = call.lane;
      const shares = waitShares(call, end, [attempt]);
      const [main] = shares;
      if (!main) continue;
      const name = `${formatCause(main)}: ${callName(call)}`;
      const devtools = {
        dataType: 'track-entry',
        trackGroup: 'throttled-fetch',
        track: hasNamedLanes(source.instance) ? `${source.label} · ${label}` : source.label,
        color: main.reason === 'server' ? 'error' : 'tertiary',
        properties: shares.map((share) => [formatCause(share), formatDuration(share.ms)]),
      };
      // jsdom has neither.
      performance.measure?.(name, { start: attempt.queuedAt, end, detail: { devtools } });
      // A recording has taken it by now, and the page's own list of entries would grow for ever.
      performance.clearMeasures?.(name);
    }
  }
}
