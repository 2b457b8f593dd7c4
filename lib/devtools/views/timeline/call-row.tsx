import type { JSX } from 'preact';
import { bandHeld, causeOf } from '../../model/causes.js';
import { formatDuration, kindOf } from '../../model/format.js';
import { mergedInto } from '../../model/merges.js';
import { isSimulated429 } from '../../model/reading.js';
import {
  type Attempt,
  type Band,
  type CallRecord,
  flightTime,
  got429,
  NOTABLE_WAIT,
  stateOf,
  waitEnd,
  waitTime,
  wentWrong,
} from '../../model/records.js';
import { overlaps, type TimeRange } from '../../model/time-range.js';
import { waitShares } from '../../model/waits.js';
import { Cell, NameCell } from '../call-list.js';
import { Outcome } from '../outcome.js';
import { Cause } from '../status.js';
import { placeAt, placeBetween } from './placement.js';

interface CallCellsProps {
  call: CallRecord;
  /** Those that hold only some calls, and so are drawn row by row. */
  bands: readonly Band[];
  range: TimeRange;
  now: number;
}

function toneOf(call: CallRecord, attempt: Attempt): string {
  if (got429(attempt)) return isSimulated429(attempt) ? 'limited simulated' : 'limited';
  const { status = 0 } = attempt;
  if (status >= 400 && status < 500) return 'invalid';
  const state = stateOf(call, attempt);
  return state === 'failed' || wentWrong(call) ? 'bad' : state;
}

/** A call's cells in the timeline: its name, outcome, wait and its main cause, and a bar for each wait and flight. */
export function CallCells({ call, bands, range, now }: CallCellsProps): JSX.Element {
  const { attempts, queuedAt, endedAt = now } = call;
  const waited = formatDuration(Math.round(waitTime(attempts, now)));
  const [mainCause] = waitShares(call, now);
  const bar = (kind: string, from: number, to: number): JSX.Element | false =>
    overlaps(range, from, to) && <i class={`bar ${kind}`} style={placeBetween(range, from, to)} />;
  const neverFlew = call.endedAt !== undefined && attempts.at(-1)?.startedAt === undefined;
  return (
    <>
      <NameCell call={call} />
      <Cell class="state">
        <Outcome call={call} />
      </Cell>
      <Cell class="optional number muted">{waited}</Cell>
      <Cell class="why">{mainCause && mainCause.ms >= NOTABLE_WAIT && <Cause wait={mainCause} />}</Cell>
      <Cell class="track" title={`Waited ${waited}, in flight ${formatDuration(flightTime(attempts, now))}`}>
        {bands
          .filter((band) => bandHeld(band, call, now))
          .map((band) => (
            <i key={band} class={`band ${kindOf(causeOf(band))}`} style={placeBetween(range, band.from, band.to)} />
          ))}
        {attempts.flatMap((attempt) => {
          const flight = mergedInto(call, attempt) ? 'flight merged' : 'flight';
          return [
            bar('wait', attempt.queuedAt, waitEnd(attempt, now)),
            attempt.startedAt !== undefined &&
              bar(`${flight} ${toneOf(call, attempt)}`, attempt.startedAt, attempt.endedAt ?? now),
          ];
        })}
        {neverFlew && overlaps(range, endedAt, endedAt) && <i class="stop" style={placeAt(range, endedAt)} />}
        {endedAt < range.from && <span class="outside">‹ earlier</span>}
        {queuedAt > range.from + range.span && <span class="outside later">later ›</span>}
      </Cell>
    </>
  );
}
