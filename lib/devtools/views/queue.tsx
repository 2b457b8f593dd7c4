import type { JSX } from 'preact';
import { filterCalls, laneTitle } from '../model/filter.js';
import { formatCount, formatDuration } from '../model/format.js';
import { type CallRecord, callName, waitTime } from '../model/records.js';
import { isLite } from '../options.js';
import { CallList, Cell, Empty, type ListViewProps, NameCell } from './call-list.js';
import { Button, type IconName } from './icon.js';
import { NameHeading } from './name-heading.js';
import { Cause, countdown } from './status.js';

/** The waiting calls, lane by lane in the order in which they will start. */
export function Queue({ recorder, filter, now, ...list }: ListViewProps): JSX.Element {
  const queued = ([] as CallRecord[]).concat(...recorder.lanes.map(({ queue }) => queue));
  const calls = filterCalls(queued, { ...filter, state: 'Waiting' });
  const cells = (call: CallRecord): JSX.Element => {
    const lane = laneTitle(call.lane, recorder.sources);
    const action = (icon: IconName, label: string, act: (call: CallRecord) => void): JSX.Element => (
      <Button
        icon={icon}
        label={label}
        tabIndex={-1}
        onClick={(event) => {
          event.stopPropagation();
          act(call);
        }}
      />
    );
    return (
      <>
        <Cell class="number">{formatCount(call.lane.queue.indexOf(call) + 1)}</Cell>
        <NameCell call={call} />
        <Cell class="optional muted" title={lane}>
          {lane}
        </Cell>
        <Cell class="optional number">{call.priority}</Cell>
        <Cell class="optional number">{formatDuration(Math.round(waitTime(call.attempts, now)))}</Cell>
        <Cell class="why">{call.expected && <Cause wait={call.expected} own />}</Cell>
        <Cell class="number starts">
          {!isLite(call.lane.source.instance) && call.expected && countdown(call.expected, now)}
        </Cell>
        <Cell class="action">
          {call.lane.source.instance.prioritize &&
            action('front', `Move ${callName(call)} to the front`, list.onPromote)}
          {action('close', `Cancel ${callName(call)}`, list.onCancel)}
        </Cell>
      </>
    );
  };
  return (
    <div class="view queue">
      <div class="gutter head">
        <div class="row">
          <div class="number">#</div>
          <NameHeading onResize={list.onResizeNames} />
          <div class="optional">Lane</div>
          <div class="optional number">Priority</div>
          <div class="optional number">Waited</div>
          <div class="why">Waits for</div>
          {!recorder.sources.every(({ instance }) => isLite(instance)) && <div class="number">Starts</div>}
        </div>
      </div>
      <div class="list">
        <CallList {...list} label="Waiting calls" calls={calls} cells={cells} />
        {calls.length === 0 &&
          (queued.some(({ state }) => state === 'waiting') ? (
            <Empty title="No waiting call matches.">Change the filter to see the others.</Empty>
          ) : (
            <Empty title="Nothing is waiting.">A call that has to wait shows up here, with the reason.</Empty>
          ))}
      </div>
    </div>
  );
}
