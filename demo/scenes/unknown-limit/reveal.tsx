import type { JSX } from 'preact';
import type { Limit } from 'throttled-fetch';
import { formatCount, formatLimit, formatSeconds } from '../../format.js';
import { leastTime } from '../../mock/quota.js';

interface RevealProps {
  /** Missing until the run has ended. */
  secret: Limit | undefined;
  albums: number;
}

/** The server's limit, and the time that it leaves no client a way to beat. */
export function Reveal({ secret, albums }: RevealProps): JSX.Element {
  const pending = <span class="note">Shown when the run ends</span>;
  return (
    <section class="reveal" aria-label="The limit" aria-live="polite">
      <dl>
        <dt>Secret limit</dt>
        <dd>{secret ? <b>{formatLimit(secret)}</b> : pending}</dd>
      </dl>
      <dl>
        <dt>Best possible time</dt>
        <dd>
          {secret ? (
            <>
              <b>{formatSeconds(leastTime(secret, albums))}</b>{' '}
              <span class="note">for {formatCount(albums, 'album')} under that limit</span>
            </>
          ) : (
            pending
          )}
        </dd>
      </dl>
    </section>
  );
}
