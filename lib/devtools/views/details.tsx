import type { ComponentChildren, JSX } from 'preact';
import { describeCause, formatClock, formatCount, formatDuration, kindOf, shortUrl } from '../model/format.js';
import { mergedInto } from '../model/merges.js';
import { isSimulated429 } from '../model/reading.js';
import {
  type Attempt,
  type CallRecord,
  callName,
  flightTime,
  isLive,
  type Mark,
  NOTABLE_WAIT,
  waitTime,
} from '../model/records.js';
import { mergeShares } from '../model/wait-meter.js';
import { waitShares } from '../model/waits.js';
import { hasNamedLanes, isLite } from '../options.js';
import { Facts } from './facts.js';
import { Button } from './icon.js';
import { Outcome } from './outcome.js';
import { ServerSaid } from './server-said.js';
import { Cause, countdown } from './status.js';
import { markLabel } from './timeline/annotations.js';

const MAX_LISTED_MARKS = 20;

interface DetailsProps {
  selection: CallRecord | Mark[];
  now: number;
  onCancel: (call: CallRecord) => void;
  onPromote: (call: CallRecord) => void;
  onClose: () => void;
}

export function Details({ selection, now, onCancel, onPromote, onClose }: DetailsProps): JSX.Element {
  const isMarks = Array.isArray(selection);
  return (
    <section class="details" aria-label="Details">
      <div class="details-title">
        <b>{isMarks ? formatCount(selection.length, 'event') : callName(selection)}</b>
        {!isMarks && selection.state === 'waiting' && selection.lane.source.instance.prioritize && (
          <Button icon="front" label="Move to the front" onClick={() => onPromote(selection)} />
        )}
        {!isMarks && isLive(selection) && (
          <Button icon="cancel" label="Cancel call" onClick={() => onCancel(selection)}>
            Cancel call
          </Button>
        )}
        <Button icon="close" label="Close details" onClick={onClose} />
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <div class="details-body" tabIndex={0}>
        {isMarks ? (
          selection.slice(-MAX_LISTED_MARKS).map((mark) => <MarkDetails key={mark} mark={mark} />)
        ) : (
          <CallDetails call={selection} now={now} />
        )}
      </div>
    </section>
  );
}

function describeAttempt(attempt: Attempt, now: number): string {
  const { startedAt, isRetried, status } = attempt;
  return [
    `waited ${formatDuration(waitTime([attempt], now))}`,
    startedAt !== undefined && `in flight ${formatDuration(flightTime([attempt], now))}`,
    status ? `got ${isSimulated429(attempt) ? 'a simulated ' : ''}${status}` : isRetried && 'got no response',
  ]
    .filter(Boolean)
    .join(', ');
}

function CallDetails({ call, now }: { call: CallRecord; now: number }): JSX.Element {
  const { lane, attempts, expected, cancelledBy } = call;
  const waited = waitTime(attempts, now);
  const shares = mergeShares(waitShares(call, now), describeCause).filter(({ ms }) => ms >= NOTABLE_WAIT);
  const sender = mergedInto(call);
  const sharers = (attempts.at(-1)?.request?.calls ?? (isLive(call) ? call.merge?.calls.size : 0) ?? 0) - 1;
  const unseen = Math.min(waited, (attempts[0]?.meterAtQueue.since ?? 0) - call.queuedAt);
  const share = (label: ComponentChildren, kind: string, ms: number): JSX.Element => (
    <div class={`share ${kind}`}>
      <p class="pair">
        {label} <span>{formatDuration(ms)}</span>
      </p>
      <div class="meter">
        <i style={{ width: `${(ms / waited) * 100}%` }} />
      </div>
    </div>
  );
  return (
    <>
      <Facts
        facts={{
          Status: <Outcome call={call} />,
          Error: call.error,
          'Merged with': sender && `Call #${sender}. This one sends no request and takes no slot.`,
          'Shared with': !sender && sharers > 0 && formatCount(sharers, 'other call'),
          'Cancelled by':
            cancelledBy && (cancelledBy.route ? `Navigation to ${shortUrl(cancelledBy.route.to)}` : 'cancel()'),
          'Waits for': expected && <Cause wait={expected} wide own />,
          Starts: !isLite(lane.source.instance) && expected && countdown(expected, now),
          Waited: formatDuration(waited),
          'In flight': call.starts > 0 && formatDuration(flightTime(attempts, now)),
          Total: formatDuration((call.endedAt ?? now) - call.queuedAt),
        }}
      />
      {(shares.length > 0 || unseen >= NOTABLE_WAIT) && <p class="heading">The wait was spent on</p>}
      {shares.map((spent) => share(<Cause wait={spent} wide />, kindOf(spent), spent.ms))}
      {unseen >= NOTABLE_WAIT && share(<span class="cause">Before the panel was mounted</span>, '', unseen)}
      {attempts.length > 1 && (
        <Facts
          title="Attempts"
          facts={Object.fromEntries(
            attempts.map((attempt, index) => [`Try ${index + 1}`, describeAttempt(attempt, now)]),
          )}
        />
      )}
      <ServerSaid call={call} />
      <Facts
        title="Call"
        facts={{
          Id: `#${call.id}`,
          Method: call.method,
          URL: call.url && <code>{call.url}</code>,
          Route: call.route !== '*' && call.route,
          Tag: call.tag,
          Priority: call.priority,
          Cost: [
            call.cost,
            ...Object.entries(call.units ?? {}).map(([unit, amount]) => `${formatCount(amount)} ${unit}`),
          ].join(', '),
          'Made at': formatClock(call.queuedAt),
          Instance: lane.source.label,
          Lane: hasNamedLanes(lane.source.instance) && lane.label,
        }}
      />
    </>
  );
}

function MarkDetails({ mark }: { mark: Mark }): JSX.Element {
  const { route, cancelled, count } = mark;
  const unnamed = count - cancelled.length;
  return (
    <Facts
      title={markLabel(mark)}
      facts={{
        At: formatClock(mark.at),
        From: route && <code>{route.from}</code>,
        To: route && <code>{route.to}</code>,
        Instance: mark.source.label,
        Lane: mark.lane?.label,
        Cancelled: cancelled.length > 0 && (
          <code>{[...cancelled, ...(unnamed > 0 ? [`and ${formatCount(unnamed)} more`] : [])].join('\n')}</code>
        ),
      }}
    />
  );
}
