import type { JSX } from 'preact';
import type { Limit } from 'throttled-fetch';
import { type Measurement, measureLimit, type TimedRequest } from '../../../lib/devtools/advice/replay.js';
import { formatCount, formatLimit } from '../../format.js';

function describeAdvice(measurement: Measurement | undefined): [result: string, basis: string] {
  if (!measurement) return ['No limit measured', 'Too few calls got a 429 to measure one.'];
  const { limit, windows, atOnce, perSecond } = measurement;
  if (limit) return [formatLimit(limit), `A replay of ${formatCount(windows, 'window')} bears it out.`];
  return ['No limit proven', `${atOnce} were served at once, then about ${Number(perSecond.toFixed(1))} a second.`];
}

interface RevealProps {
  secret: Limit;
  /** Missing until the run has ended. */
  requests: readonly TimedRequest[] | undefined;
}

/** The server's limit, beside what the panel's advice makes of the client's requests. */
export function Reveal({ secret, requests }: RevealProps): JSX.Element {
  const [result, basis] = requests ? describeAdvice(measureLimit(requests)) : [];
  const pending = <span class="note">Shown when the run ends</span>;
  return (
    <section class="reveal" aria-label="The limit" aria-live="polite">
      <dl>
        <dt>Secret limit</dt>
        <dd>{requests ? <b>{formatLimit(secret)}</b> : pending}</dd>
      </dl>
      <dl>
        <dt>Advice</dt>
        <dd>
          {requests ? (
            <>
              <b>{result}</b> <span class="note">{basis}</span>
            </>
          ) : (
            pending
          )}
        </dd>
      </dl>
    </section>
  );
}
