import type { JSX } from 'preact';
import type { AnnouncedLimit } from '../../limiter/reports.js';
import { type Filter, inScope, laneTitle } from '../model/filter.js';
import { formatClock, formatCount, formatDuration, formatLimit } from '../model/format.js';
import { maskText } from '../model/mask.js';
import type { Recorder } from '../model/recorder.js';
import { type LaneRecord, laneWait } from '../model/records.js';
import { clamp } from '../model/time-range.js';
import { Empty } from './call-list.js';
import { Cause, countdown } from './status.js';

const MAX_CARDS = 48;

/** A card for each lane, with a gauge for each limit. */
export function Budget({ recorder, filter, now }: { recorder: Recorder; filter: Filter; now: number }): JSX.Element {
  const text = filter.text.trim().toLowerCase();
  const all = recorder.lanes.map((lane) => ({ lane, title: laneTitle(lane, recorder.sources) }));
  const lanes = all.filter(
    ({ lane, title }) => inScope(filter.scope, lane.source, lane) && title.toLowerCase().includes(text),
  );
  if (lanes.length > MAX_CARDS) lanes.sort((a, b) => Number(a.lane.resting) - Number(b.lane.resting));
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <section class="view budget" tabIndex={0} aria-label="Budgets">
      {lanes.slice(0, MAX_CARDS).map(({ lane, title }) => (
        <LaneCard key={lane.id} lane={lane} title={title} now={now} />
      ))}
      {lanes.length > MAX_CARDS && (
        <p class="muted">{formatCount(lanes.length - MAX_CARDS, 'more lane')}. Filter to see them.</p>
      )}
      {all.length === 0 && <Empty title="No lanes yet.">A lane and its gauges appear with its first call.</Empty>}
      {all.length > 0 && lanes.length === 0 && (
        <Empty title="No lane matches.">Change the filter to see the others.</Empty>
      )}
    </section>
  );
}

function LaneCard({ lane, title, now }: { lane: LaneRecord; title: string; now: number }): JSX.Element {
  const { figures, resting } = lane;
  // An instance forgets a lane once nothing past counts, so a resting lane has all of its budget.
  const { paused, interval } = (!resting && figures) || lane.source;
  const { waiting = 0, running = 0, announced = [] } = (!resting && figures) || {};
  const limits = figures?.limits ?? [];
  const wait = laneWait(lane, now);
  return (
    <article class="card" aria-label={title}>
      <p class="card-title">
        <b title={title}>{title}</b>
        {figures?.shared && <span class="tag">Shared</span>}
        {paused && <span class="tag">Paused</span>}
      </p>
      <p class="muted">
        {waiting + running ? `${formatCount(waiting)} waiting · ${formatCount(running)} in flight` : 'Idle'}
        {interval > 0 && ` · interval ${formatDuration(interval)}`}
      </p>
      {limits.map((limit) => (
        <Gauge
          key={formatLimit(limit)}
          title={formatLimit(limit)}
          max={limit.max}
          remaining={resting ? limit.max : limit.remaining}
          note={figures?.shared ? sharedNote(resting) : 'Configured'}
        />
      ))}
      {announced.map((limit) => (
        <Gauge
          key={limit.name}
          title={announcedTitle(limit)}
          max={limit.max}
          remaining={limit.remaining}
          note={`Announced by the server · resets at ${formatClock(limit.resetAt)}`}
        />
      ))}
      {limits.length + announced.length === 0 && (
        <p class="muted gauge">{figures ? 'No limit is configured or announced.' : 'None of its budget is in use.'}</p>
      )}
      {wait && (
        <p class="holdup gauge">
          <Cause wait={wait} />
          {wait.until !== null && <span>next start {countdown(wait, now)}</span>}
        </p>
      )}
    </article>
  );
}

function sharedNote(resting: boolean): string {
  return resting
    ? 'Configured · use by others shows with the next call'
    : 'Configured · counts every client of the store';
}

function announcedTitle({ name, max, per }: AnnouncedLimit): string {
  const size = max === null ? '' : per === null ? formatCount(max, 'call') : formatLimit({ max, per });
  return [maskText(name), size].filter(Boolean).join(': ') || 'Server budget';
}

interface GaugeProps {
  title: string;
  /** A server may announce what remains without saying of how much. */
  max: number | null;
  remaining: number;
  note: string;
}

function Gauge({ title, max, remaining, note }: GaugeProps): JSX.Element {
  const left = formatCount(Math.max(0, Math.floor(remaining)));
  const share = max ? clamp(remaining / max, 0, 1) : 1;
  return (
    <div class={`gauge ${remaining < 1 ? 'spent' : share <= 0.2 ? 'low' : ''}`}>
      <p class="pair">
        <b>{title}</b>
        <span>{max === null ? `${left} left` : `${left} of ${formatCount(max)} left`}</span>
      </p>
      {max !== null && (
        // biome-ignore lint/a11y/useSemanticElements: a <meter> can't be styled the same in every browser
        <div
          class="meter"
          role="meter"
          aria-label={`${title}, left`}
          aria-valuemin={0}
          aria-valuemax={max}
          aria-valuenow={clamp(remaining, 0, max)}
        >
          <i style={{ width: `${share * 100}%` }} />
        </div>
      )}
      <p class="muted">{note}</p>
    </div>
  );
}
