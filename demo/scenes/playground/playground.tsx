import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { isCancellation } from '../../hooks/albums.js';
import { useServer } from '../../hooks/server.js';
import { ALBUMS } from '../../mock/catalogue.js';
import { pageQuota } from '../../mock/quota.js';
import { Devtools } from '../../parts/devtools.js';
import { Intro } from '../../parts/intro.js';
import { NumberField } from '../../parts/number-field.js';
import { type ClientSettings, penaltyIntervalOf, useAdjustableClient } from './client.js';
import { usePenalty } from './penalty.js';
import { Search } from './search.js';
import { ClientFields, EntryChoice, ServerFields } from './settings.js';
import { TrafficView } from './traffic-view.js';

const LIMIT = { max: 15, per: 5000 };
const CLIENT: ClientSettings = { interval: 300, penalty: 2000, limits: [LIMIT] };

/** Every control of an instance, against a server that can be made stricter or slower than the client expects. */
export function Playground(): JSX.Element {
  const server = useServer('play', { limit: LIMIT, latency: 150, hints: 'retry-after' });
  // A new instance has counted no calls, and would overrun a server that remembers the last one's.
  const client = useAdjustableClient(CLIENT, () => (server.quota = pageQuota()));
  const { api } = client;
  const [burst, setBurst] = useState(20);
  const { note, penalize } = usePenalty(api, penaltyIntervalOf(client.settings));
  const sent = useRef(0);

  function sendBurst(): void {
    const urls = server.albumUrls(ALBUMS.length);
    for (let count = 0; count < burst; count++) {
      api(urls[sent.current++ % urls.length] as string).catch((error) => isCancellation(error) || reportError(error));
    }
  }

  return (
    <>
      <Intro
        title={
          <>
            Send a burst, <em>steer the queue.</em>
          </>
        }
      >
        <b>Penalty</b> stretches the next gap, <b>Skip</b> waives it, and <b>Cancel</b> empties the queue.
      </Intro>
      <div class="playground">
        <div class="card settings">
          <ClientFields client={client} />
          <ServerFields server={server} />
        </div>
        <section class="card traffic" aria-label="Burst">
          <div class="controls">
            <NumberField label="Burst size" unit="calls" min={1} max={200} value={burst} onChange={setBurst} />
            <div class="buttons">
              <button type="button" class="button primary" onClick={sendBurst}>
                Send burst
              </button>
              <button type="button" class="button" onClick={penalize}>
                Penalty
              </button>
              <button type="button" class="button" onClick={() => api.skip()}>
                Skip
              </button>
              <button type="button" class="button" onClick={() => api.cancel()}>
                Cancel
              </button>
            </div>
            <p class="note" role="status">
              {note}
            </p>
          </div>
          <TrafficView api={api} />
        </section>
        <Search api={api} server={server} />
        <EntryChoice client={client} />
      </div>
      <Devtools api={api}>Bands show penalties and pauses; marks show skips and cancels.</Devtools>
    </>
  );
}
