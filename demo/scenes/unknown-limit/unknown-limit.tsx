import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { Limit } from 'throttled-fetch';
import { CREATE, type Entry, FULL, importFrom, LITE } from '../../entries.js';
import { isRunning, useAlbums } from '../../hooks/albums.js';
import { useClient } from '../../hooks/client.js';
import { useServer, useServerLog } from '../../hooks/server.js';
import { bucketQuota, fixedQuota, pageQuota, type Quota } from '../../mock/quota.js';
import type { Hints, ServerSettings } from '../../mock/server.js';
import { AlbumGrid } from '../../parts/album-grid.js';
import { type Choice, Choices } from '../../parts/choices.js';
import { Devtools } from '../../parts/devtools.js';
import { Intro, RunButton } from '../../parts/intro.js';
import { Side } from '../../parts/side.js';
import { RunStats } from '../../parts/stats.js';
import { fetchWithRetries } from './retry-loop.js';
import { Reveal } from './reveal.js';

const ALBUM_COUNT = 60;
const LOOP_CODE = [
  '// After a 429, sleep for Retry-After',
  '// or 1 s, and try again.',
  'urls.map((url) => fetchWithRetries(url));',
];
const THROTTLED_CODE = ['const api = createThrottledFetch();', 'urls.map((url) => api(url));'];

type HeaderStyle = Choice & { hints: Hints; entry: Entry };
type Counter = Choice & { quota(): Quota; secret(): Limit };

const between = (least: number, most: number): number => least + Math.floor(Math.random() * (most - least + 1));
const secretWindow = (): Limit => ({ max: between(7, 9), per: 2000 });

const HEADER_STYLES: [HeaderStyle, ...HeaderStyle[]] = [
  { hints: 'none', entry: LITE, name: 'Only a 429', effect: 'The client pauses, then tries one call at a time.' },
  { hints: 'retry-after', entry: LITE, name: 'Retry-After', effect: 'A 429 pauses the route for that long.' },
  {
    hints: 'budget',
    entry: FULL,
    name: 'RateLimit headers',
    effect: 'The full entry follows the remaining quota.',
  },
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
  const [api, replaceApi] = useClient(() => CREATE[headerStyle.entry]());
  const [runs, setRuns] = useState(0);
  const server = useServer('unknown', secretSettings(headerStyle, counter));
  const loopServer = useServer('retried', server.settings);
  const log = useServerLog(server);
  const loopLog = useServerLog(loopServer);
  const [run, load, clearRun] = useAlbums(ALBUM_COUNT);
  const [loopRun, loadByLoop, clearLoopRun] = useAlbums(ALBUM_COUNT);
  const [leaving] = useState(() => new AbortController());
  useLayoutEffect(() => () => leaving.abort(), [leaving]);
  const busy = isRunning(run) || isRunning(loopRun);

  /** Drops the last run's figures, and the instance with what it has learnt of the last secret. */
  function clear({ entry }: HeaderStyle): void {
    log.clear();
    loopLog.clear();
    clearRun();
    clearLoopRun();
    replaceApi(CREATE[entry]());
  }

  function chooseCounter(chosen: Counter): void {
    setCounter(chosen);
    clear(headerStyle);
  }

  function chooseHeaderStyle(chosen: HeaderStyle): void {
    setHeaderStyle(chosen);
    clear(chosen);
  }

  function start(): void {
    const settings = secretSettings(headerStyle, counter);
    for (const each of [server, loopServer]) Object.assign(each, { settings, quota: counter.quota() });
    clear(headerStyle);
    setRuns(runs + 1);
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
          onChange={chooseCounter}
        />
        <Choices
          legend="What the server sends"
          choices={HEADER_STYLES}
          chosen={headerStyle}
          disabled={busy}
          onChange={chooseHeaderStyle}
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
          code={[importFrom(headerStyle.entry), ...THROTTLED_CODE]}
        >
          <AlbumGrid run={run} />
        </Side>
      </div>
      <Reveal secret={run.endedAt ? server.settings.limit : undefined} albums={ALBUM_COUNT} />
      <Devtools api={api}>Pick a call to see what it waited for, and whether it was retried.</Devtools>
    </>
  );
}
