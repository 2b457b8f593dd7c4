import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { formatLimit } from '../format.js';
import { isRunning, useAlbums } from '../hooks/albums.js';
import { useClient } from '../hooks/client.js';
import { useServer, useServerLog } from '../hooks/server.js';
import { pageQuota } from '../mock/quota.js';
import type { Answer, Hints, ServerSettings } from '../mock/server.js';
import { AlbumGrid } from '../parts/album-grid.js';
import { Code } from '../parts/code.js';
import { Devtools } from '../parts/devtools.js';
import { Intro, RunButton } from '../parts/intro.js';
import { RunStats } from '../parts/stats.js';

const ALBUM_COUNT = 36;
const CHOICES: { hints: Hints; name: string; effect: string }[] = [
  { hints: 'budget', name: 'What is left', effect: 'RateLimit headers set the pace before a refusal.' },
  { hints: 'retry-after', name: 'When to come back', effect: 'A 429 with Retry-After holds the whole queue.' },
  { hints: 'none', name: 'Nothing', effect: 'After a bare 429 it backs off and feels for the pace.' },
];

const secretSettings = (hints: Hints): ServerSettings => ({
  limit: { max: 8 + Math.floor(Math.random() * 5), per: 1000 },
  latency: 120,
  hints,
});

function describeAnswer({ status, headers }: Answer): string {
  const fields = Object.entries(headers).map(([name, value]) => `${name}: ${value}`);
  return [status === 200 ? '200 OK' : '429 Too Many Requests', ...fields].join(' · ');
}

/** A client with no options against a server that picks a new limit for each run. */
export function UnknownLimit(): JSX.Element {
  const [hints, setHints] = useState<Hints>('budget');
  const api = useClient();
  const server = useServer('unknown', secretSettings(hints));
  const log = useServerLog(server);
  const [run, load] = useAlbums(ALBUM_COUNT);
  const telling = log.refusals.at(-1) ?? log.answers.at(-1);

  function start(): void {
    server.settings = secretSettings(hints);
    server.quota = pageQuota();
    log.clear();
    api.reset();
    load(server.albumUrls(ALBUM_COUNT), api);
  }

  return (
    <>
      <Intro
        title={
          <>
            Don’t know the limit? <em>No need.</em>
          </>
        }
        action={
          <RunButton busy={isRunning(run)} onClick={start}>
            Load {ALBUM_COUNT} albums
          </RunButton>
        }
      >
        This server picks a secret limit for each run, and the client has no options at all. It goes by what the server
        says, and sends a refused call again.
      </Intro>
      <div class="split">
        <section class="card" aria-label="Albums">
          <div class="card-head">
            <div>
              <h2>The server’s limit</h2>
              <p class="note" role="status">
                {run.endedAt ? `It was ${formatLimit(server.settings.limit)}` : 'Secret until the run ends'}
              </p>
            </div>
            <RunStats run={run} refused={log.refusals.length} />
          </div>
          <AlbumGrid run={run} />
          <p class="wire">
            <span class="note">{log.refusals.length ? 'Last refusal' : 'Last answer'}</span>
            <samp>{telling ? describeAnswer(telling) : 'None yet'}</samp>
          </p>
        </section>
        <div class="card aside">
          <fieldset disabled={isRunning(run)}>
            <legend>What the server tells</legend>
            {CHOICES.map((choice) => (
              <label key={choice.hints} class="choice">
                <input
                  type="radio"
                  name="hints"
                  checked={choice.hints === hints}
                  onChange={() => setHints(choice.hints)}
                />
                <b>{choice.name}</b>
                <span class="note">{choice.effect}</span>
              </label>
            ))}
          </fieldset>
          <Code lines={['const api = createThrottledFetch();', 'urls.map((url) => api(url));']} />
        </div>
      </div>
      <Devtools api={api}>Bands show the server’s holds, and Budget shows what it announced.</Devtools>
    </>
  );
}
