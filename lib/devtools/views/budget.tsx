import type { JSX } from 'preact';
import { type Filter, inScope, isToRoute, laneTitle } from '../model/filter.js';
import { formatCount, formatDuration } from '../model/format.js';
import { type Gauge, gaugesOf } from '../model/gauges.js';
import { withBasis } from '../model/pauses.js';
import type { Recorder } from '../model/recorder.js';
import { type CallRecord, type LaneRecord, laneWait } from '../model/records.js';
import { clamp } from '../model/time-range.js';
import { causeKey } from '../model/wait-meter.js';
import { Empty } from './call-list.js';
import { Cause, waitEnds } from './status.js';

const MAX_ROUTES = 4;
const MAX_CARDS = 48;

/** A card for each lane, with a gauge for each budget. */
export function Budget({ recorder, filter, now }: { recorder: Recorder; filter: Filter; now: number }): JSX.Element {
  const text = filter.text.trim().toLowerCase();
  const all = recorder.lanes.map((lane) => ({ lane, title: laneTitle(lane, recorder.sources) }));
  // With a route chosen, one of its calls stands for it in each lane.
  const samples = new Map<LaneRecord, CallRecord>();
  if (filter.route) for (const call of recorder.calls) if (isToRoute(call, filter.route)) samples.set(call.lane, call);
  const lanes = all.filter(
    ({ lane, title }) =>
      inScope(filter.scope, lane.source, lane) &&
      title.toLowerCase().includes(text) &&
      (!filter.route || samples.has(lane)),
  );
  if (lanes.length > MAX_CARDS) lanes.sort((a, b) => Number(a.lane.resting) - Number(b.lane.resting));
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <section class="view budget" tabIndex={0} aria-label="Budgets">
      {lanes.slice(0, MAX_CARDS).map(({ lane, title }) => (
        <LaneCard key={lane.id} lane={lane} title={title} sample={samples.get(lane)} now={now} />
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

interface LaneCardProps {
  lane: LaneRecord;
  title: string;
  sample: CallRecord | undefined;
  now: number;
}

function LaneCard({ lane, title, sample, now }: LaneCardProps): JSX.Element {
  const { figures, resting } = lane;
  const { paused, interval } = (!resting && figures) || lane.source;
  const { waiting = 0, running = 0, routes = [] } = (!resting && figures) || {};
  const gauges = gaugesOf(lane, sample);
  const held = routes.flatMap(({ route, heldUntil: until }) =>
    until ? withBasis(lane, { reason: 'server' as const, until, route: route === '*' ? undefined : route }) : [],
  );
  const first = laneWait(lane, now);
  const waits = new Map([...(first ? [first] : []), ...held].map((wait) => [causeKey(wait), wait]));
  return (
    <article class="card" aria-label={title}>
      <p class="card-title">
        <b title={title}>{title}</b>
        {figures?.shared && <span class="tag">Shared</span>}
        {lane.isSimulated && <span class="tag">Simulated</span>}
        {paused && <span class="tag">Paused</span>}
      </p>
      <p class="muted">
        {waiting + running ? `${formatCount(waiting)} waiting · ${formatCount(running)} in flight` : 'Idle'}
        {interval > 0 && ` · interval ${formatDuration(interval)}`}
      </p>
      <div class="gauges">
        {gauges.slice(0, MAX_CARDS).map((gauge, index) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: two budgets can look the same, and a gauge has no state
          <GaugeView key={index} {...gauge} />
        ))}
      </div>
      {gauges.length === 0 && (
        <p class="muted gauge">{figures ? 'No limit is known.' : 'None of its budget is in use.'}</p>
      )}
      {[...waits].slice(0, MAX_ROUTES).map(([key, wait]) => (
        <p key={key} class="holdup gauge">
          <Cause wait={wait} wide />
          <span>{waitEnds(wait, now)}</span>
        </p>
      ))}
    </article>
  );
}

function GaugeView({ title, size: max, remaining, reserve, notes, routes }: Gauge): JSX.Element {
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
          {!!reserve && <i class="reserve" style={{ width: `${(reserve / max) * 100}%` }} />}
        </div>
      )}
      <p class="muted">{notes.filter(Boolean).join(' · ')}</p>
      {routes.length > 0 && (
        <p class="muted routes">
          {routes.slice(0, MAX_ROUTES).map((route) => (
            <code key={route}>{route}</code>
          ))}
          {routes.length > MAX_ROUTES && `and ${formatCount(routes.length - MAX_ROUTES)} more`}
        </p>
      )}
    </div>
  );
}
