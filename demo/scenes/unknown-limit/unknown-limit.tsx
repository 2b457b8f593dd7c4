import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { createThrottledFetch, type Limit } from 'throttled-fetch';
import { isRunning, useAlbums } from '../../hooks/albums.js';
import { useCancelOnExit } from '../../hooks/client.js';
import { useServer, useServerLog } from '../../hooks/server.js';
import { bucketQuota, fixedQuota, pageQuota, type Quota } from '../../mock/quota.js';
import type { Hints, ServerSettings } from '../../mock/server.js';
import { AlbumGrid } from '../../parts/album-grid.js';
import { type Choice, Choices } from '../../parts/choices.js';
import { Devtools } from '../../parts/devtools.js';
import { Intro, RunButton } from '../../parts/intro.js';
import { Side } from '../../parts/side.js';
import { RunStats } from '../../parts/stats.js';
import { useRequests } from './requests.js';
import { fetchWithRetries } from './retry-loop.js';
import { Reveal } from './reveal.js';

/** Seven windows or more, since advice needs several to prove a limit. */
const ALBUM_COUNT = 60;
const LOOP_CODE = ['// After a 429, sleep for Retry-After or 1 s.', 'urls.map((url) => fetchWithRetries(url));'];
const THROTTLED_CODE = ['const api = createThrottledFetch();', 'urls.map((url) => api(url));'];

type HeaderStyle = Choice & { hints: Hints };
type Counter = Choice & { quota(): Quota; secret(): Limit };

const between = (least: number, most: number): number => least + Math.floor(Math.random() * (most - least + 1));
const secretWindow = (): Limit => ({ max: between(7, 9), per: 2000 });

const HEADER_STYLES: [HeaderStyle, ...HeaderStyle[]] = [
  { hints: 'none', name: 'Only a 429', effect: 'The client pauses, then tries one call at a time.' },
  { hints: 'retry-after', name: 'Retry-After', effect: 'A 429 pauses the route for that long.' },
  { hints: 'budget', name: 'RateLimit headers', effect: 'The client paces itself by the remaining quota.' },
];
const COUNTERS: [Counter, ...Counter[]] = [
  {
    name: 'Sliding window',
    effect: 'Each slot frees one window after its call.',
    quota: pageQuota,
    secret: secretWindow,
  },
  {
    name: 'Fixed window',
    effect: 'All slots free at once when the window ends.',
    quota: fixedQuota,
    secret: secretWindow,
  },
  {
    name: 'Token bucket',
    effect: 'A burst at first, then a steady trickle.',
    quota: bucketQuota,
    secret: () => ({ max: between(4, 5), per: 1000, burst: between(8, 12) }),
  },
];

const secretSettings = ({ hints }: HeaderStyle, { secret }: Counter): ServerSettings => ({
  limit: secret(),
  latency: 120,
  hints,
});

/** A client with no options, and a retry loop, each against a server with the same new limit for each run. */
export function UnknownLimit(): JSX.Element {
  const [headerStyle, setHeaderStyle] = useState(HEADER_STYLES[0]);
  const [counter, setCounter] = useState(COUNTERS[0]);
  // Each run has a new instance, so that the panel's record is of one secret only.
  const [{ api, runs }, setClient] = useState(() => ({ api: createThrottledFetch(), runs: 0 }));
  useCancelOnExit(api);
  const requests = useRequests(api);
  const server = useServer('unknown', secretSettings(headerStyle, counter));
  const loopServer = useServer('retried', server.settings);
  const log = useServerLog(server);
  const loopLog = useServerLog(loopServer);
  const [run, load] = useAlbums(ALBUM_COUNT);
  const [loopRun, loadByLoop] = useAlbums(ALBUM_COUNT);
  const [leaving] = useState(() => new AbortController());
  useLayoutEffect(() => () => leaving.abort(), [leaving]);
  const busy = isRunning(run) || isRunning(loopRun);

  function start(): void {
    const settings = secretSettings(headerStyle, counter);
    for (const each of [server, loopServer]) Object.assign(each, { settings, quota: counter.quota() });
    log.clear();
    loopLog.clear();
    setClient({ api: createThrottledFetch(), runs: runs + 1 });
  }

  // An effect, so that the panel is listening to the new instance before its first call.
  // biome-ignore lint/correctness/useExhaustiveDependencies: only a new run sends calls
  useLayoutEffect(() => {
    if (runs === 0) return;
    load(server.albumUrls(ALBUM_COUNT), api);
    loadByLoop(loopServer.albumUrls(ALBUM_COUNT), (url) => fetchWithRetries(url, leaving.signal));
  }, [runs]);

  return (
    <>
      <Intro
        title={
          <>
            Don’t know the limit? <em>It adapts.</em>
          </>
        }
        action={
          <RunButton busy={busy} onClick={start}>
            Load {ALBUM_COUNT} albums
          </RunButton>
        }
      >
        Each run has a <b>secret limit</b>. Both sides load every album: compare how many 429s they get.
      </Intro>
      <div class="setup">
        <Choices
          legend="How the server counts"
          choices={COUNTERS}
          chosen={counter}
          disabled={busy}
          onChange={setCounter}
        />
        <Choices
          legend="What the server sends"
          choices={HEADER_STYLES}
          chosen={headerStyle}
          disabled={busy}
          onChange={setHeaderStyle}
        />
      </div>
      <div class="versus race">
        <Side
          title="Retry loop"
          subtitle="Each call retries alone"
          stats={<RunStats run={loopRun} rateLimited={loopLog.rateLimited.length} />}
          code={LOOP_CODE}
        >
          <AlbumGrid run={loopRun} />
        </Side>
        <Side
          featured
          title="throttledFetch"
          subtitle="With no options"
          stats={<RunStats run={run} rateLimited={log.rateLimited.length} />}
          code={THROTTLED_CODE}
        >
          <AlbumGrid run={run} />
        </Side>
      </div>
      <Reveal secret={server.settings.limit} requests={run.endedAt ? requests : undefined} />
      <Devtools api={api}>Open Advice for a limit to paste, once the calls prove one.</Devtools>
    </>
  );
}
