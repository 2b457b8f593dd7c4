import type { ComponentChildren, JSX } from 'preact';
import type { WaitInfo } from '../../limiter/reports.js';
import { inScope } from '../model/filter.js';
import { describeCause, formatCause, formatCount, formatDuration, kindOf } from '../model/format.js';
import type { Recorder } from '../model/recorder.js';
import { laneWait, type Scope, type Source } from '../model/records.js';
import type { WaitCause } from '../model/wait-meter.js';
import { Icon } from './icon.js';

const storeNotices = {
  away: 'The shared store can’t be reached. Calls wait until it is back.',
  alone: 'The shared store is unavailable, so this tab counts only its own calls.',
};

const OFFLINE_NOTICE =
  'The browser is offline. Waiting calls stay in the queue until it is online again, or for maxHold at most.';

export function Notices({
  sources,
  children,
}: {
  sources: readonly Source[];
  children: ComponentChildren;
}): JSX.Element {
  const isOffline = sources.some(({ lanes }) =>
    [...lanes.values()].some(({ meter }) => meter.wait?.reason === 'offline'),
  );
  return (
    <div role="status">
      {children}
      {isOffline && (
        <p class="notice">
          <Icon name="warning" />
          <span>{OFFLINE_NOTICE}</span>
        </p>
      )}
      {sources.map(
        ({ id, label, storeTrouble }) =>
          storeTrouble && (
            <p key={id} class="notice">
              <Icon name="warning" />
              <span>
                <b>{label}:</b> {storeNotices[storeTrouble.state]} {storeTrouble.error}
              </span>
            </p>
          ),
      )}
    </div>
  );
}

interface CauseProps {
  wait: WaitCause;
  /** There is room to say which calls it holds. */
  wide?: boolean;
  /** It is one call's present wait, so an earlier write can be named. A lane's has the id that its first call awaits. */
  own?: boolean;
}

/** A cause of waiting, in its colour and in words. */
export function Cause({ wait, wide, own }: CauseProps): JSX.Element {
  // Not `#2`, which would read as a place in the queue.
  const id = own && wait.behind ? ` (id ${wait.behind})` : '';
  const whole = describeCause(wait) + id;
  return (
    <span class={`cause ${kindOf(wait)}`} title={whole}>
      {wide ? whole : formatCause(wait) + id}
    </span>
  );
}

export function countdown({ reason, until }: WaitInfo, now: number): string {
  if (reason === 'offline') return 'when online';
  if (until === null) return 'unknown';
  return until > now ? `in ${formatDuration(Math.ceil(until - now))}` : 'now';
}

/** When a lane's present wait ends. A response may end it sooner, and another wait may follow it. */
export function waitEnds({ reason, until }: WaitInfo, now: number): string {
  // These end with a response or a connection, and their `until` is only when that is given up on.
  if (!until || until <= now || /pace|opening|store|offline/.test(reason)) return '';
  return `ends within ${formatDuration(Math.ceil(until - now))}`;
}

interface StatusBarProps {
  recorder: Recorder;
  scope: Scope | null;
  now: number;
  /** How many calls the timeline lists, while it is the view. */
  listed: number | null;
}

/** The answer to "why is it slow?" in one line. */
export function StatusBar({ recorder, scope, now, listed }: StatusBarProps): JSX.Element {
  const { waiting, running } = recorder.counts;
  const total = recorder.calls.size;
  const wait = recorder.lanes
    .filter((lane) => inScope(scope, lane.source, lane))
    .map((lane) => laneWait(lane, now))
    .find(Boolean);
  return (
    <div class="status">
      <span class="totals">
        {listed !== null && listed !== total && `${formatCount(listed)} of `}
        {formatCount(total, 'call')} · {formatCount(waiting)} waiting · {formatCount(running)} in flight
      </span>
      {wait && (
        <span class="holdup">
          <Cause wait={wait} wide />
          <span class="next">{waitEnds(wait, now)}</span>
        </span>
      )}
      {listed !== null && (
        <span class="legend">
          <i class="bar wait" /> Waiting <i class="bar flight" /> In flight <i class="bar flight limited" /> 429
          <i class="bar flight invalid" /> Other 4xx <i class="bar flight bad" /> 5xx or failed
        </span>
      )}
    </div>
  );
}
