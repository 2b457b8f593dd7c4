import type { JSX } from 'preact';
import { isSimulated429 } from '../model/reading.js';
import { type CallRecord, type CallState, wentWrong } from '../model/records.js';
import { Icon, type IconName } from './icon.js';

const looks: Record<CallState, [icon: IconName, label: string]> = {
  waiting: ['clock', 'Waiting'],
  running: ['arrow', 'In flight'],
  fulfilled: ['check', 'Done'],
  failed: ['warning', 'Failed'],
  rejected: ['warning', 'Rejected'],
  cancelled: ['cancel', 'Cancelled'],
};

/** A call's state or status, as a shape, a word and a colour. */
export function Outcome({ call }: { call: CallRecord }): JSX.Element {
  const [icon, label] = looks[call.state];
  const bad = wentWrong(call);
  return (
    <span class={`outcome ${bad ? 'bad' : call.state}`}>
      <Icon name={bad ? 'warning' : icon} />
      {/* An opaque response has the status 0. */}
      {call.status && (bad || !call.wasReplaced) ? (
        <span>{call.status}</span>
      ) : (
        <span class="word">{call.wasReplaced ? 'Replaced' : label}</span>
      )}
      {call.attempts.some(isSimulated429) && (
        <span class="simulated" title="Got a simulated 429" role="img" aria-label="simulated">
          <Icon name="flask" />
        </span>
      )}
      {call.starts > 1 && (
        <span class="tries" title={`Tried ${call.starts} times`}>
          {` ×${call.starts}`}
        </span>
      )}
    </span>
  );
}
