import type { JSX } from 'preact';
import type { CallInfo, ThrottledFetch, WaitReason } from 'throttled-fetch/lite';
import { formatNumber } from '../../format.js';
import { type Start, useTraffic } from './traffic.js';

const SHOWN_WAITING = 23;

const REASONS: Partial<Record<WaitReason, string>> = {
  interval: 'for the interval',
  penalty: 'out a penalty',
  limit: 'for a free slot',
  server: 'for the server’s limit to reset',
  pace: 'to stay under the server’s limit',
  paused: 'while paused',
};

const formatMs = (ms: number): string => `${formatNumber(Math.floor(ms))} ms`;

function nameOf({ url = '' }: CallInfo): string {
  const { pathname, searchParams } = new URL(url);
  return searchParams.has('q') ? `“${searchParams.get('q')}”` : `#${pathname.split('/').at(-1)}`;
}

function StartRow({ start: { call, at, gap, result }, origin }: { start: Start; origin: number }): JSX.Element {
  return (
    <tr>
      <th scope="row">{nameOf(call)}</th>
      <td>{formatMs(at - origin)}</td>
      <td>{gap === undefined ? '–' : formatMs(gap)}</td>
      <td class={result === 200 ? 'good' : result === 429 ? 'bad' : 'note'}>{result ?? 'in flight'}</td>
    </tr>
  );
}

/** The calls that wait, and when the others really started. */
export function TrafficView({ api }: { api: ThrottledFetch }): JSX.Element {
  const { waiting, reason, starts, firstStartAt = 0 } = useTraffic(api);
  return (
    <>
      <section class="queue" aria-label="Waiting calls">
        <p>
          <b>{waiting.length} waiting</b> <span class="note">{reason && REASONS[reason]}</span>
        </p>
        <ol>
          {waiting.slice(0, SHOWN_WAITING).map((call) => (
            <li key={call.id}>{nameOf(call)}</li>
          ))}
        </ol>
      </section>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <section class="starts" aria-label="Starts, latest first" tabIndex={0}>
        <table>
          <thead>
            <tr>
              <th scope="col">Call</th>
              <th scope="col">Started</th>
              <th scope="col">Gap</th>
              <th scope="col">Result</th>
            </tr>
          </thead>
          <tbody>
            {starts.map((start) => (
              <StartRow key={`${start.call.id}.${start.call.attempts}`} start={start} origin={firstStartAt} />
            ))}
          </tbody>
        </table>
        {starts.length === 0 && <p class="note blank">Send a burst to see when each call really starts.</p>}
      </section>
    </>
  );
}
