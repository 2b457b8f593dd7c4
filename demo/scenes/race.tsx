import type { JSX } from 'preact';
import { createThrottledFetch } from 'throttled-fetch/lite';
import { importFrom, LITE } from '../entries.js';
import { formatCount, formatLimit } from '../format.js';
import { countSlots, isRunning, type Run, useAlbums } from '../hooks/albums.js';
import { useClient } from '../hooks/client.js';
import { useServer, useServerLog } from '../hooks/server.js';
import type { ServerSettings } from '../mock/server.js';
import { AlbumGrid } from '../parts/album-grid.js';
import { Devtools } from '../parts/devtools.js';
import { Intro, RunButton } from '../parts/intro.js';
import { Progress } from '../parts/progress.js';
import { Side } from '../parts/side.js';
import { RunStats } from '../parts/stats.js';

const ALBUM_COUNT = 120;
const LIMIT = { max: 50, per: 5000 };
const SERVER: ServerSettings = { limit: LIMIT, latency: 140, hints: 'retry-after' };

const PLAIN_CODE = [
  '// Everything is sent at once, and',
  '// the excess gets a 429.',
  '',
  'urls.map((url) => fetch(url));',
];
const THROTTLED_CODE = [
  importFrom(LITE),
  `const limits = [{ max: ${LIMIT.max}, per: ${LIMIT.per} }];`,
  'const api = createThrottledFetch({ limits });',
  'urls.map((url) => api(url));',
];

function describeRun(run: Run): string {
  if (run.startedAt === undefined) return 'Ready';
  if (isRunning(run)) return `${countSlots(run, 'pending')} to come`;
  const missing = ALBUM_COUNT - countSlots(run, 'loaded');
  return missing ? `${formatCount(missing, 'album')} missing` : 'Complete';
}

/** The same burst through plain fetch and through the library, each against a quota of its own. */
export function Race(): JSX.Element {
  const [api] = useClient(() => createThrottledFetch({ name: 'albums', limits: [LIMIT] }));
  const plainServer = useServer('plain', SERVER);
  const throttledServer = useServer('throttled', SERVER);
  const plainLog = useServerLog(plainServer);
  const throttledLog = useServerLog(throttledServer);
  const [plain, loadPlain] = useAlbums(ALBUM_COUNT);
  const [throttled, loadThrottled] = useAlbums(ALBUM_COUNT);
  const busy = isRunning(plain) || isRunning(throttled);

  function start(): void {
    plainLog.clear();
    throttledLog.clear();
    loadThrottled(throttledServer.albumUrls(ALBUM_COUNT), (url) => api(url, { throttle: { tag: 'albums' } }));
    loadPlain(plainServer.albumUrls(ALBUM_COUNT), fetch);
  }

  return (
    <>
      <Intro
        title={
          <>
            A fetch that <em>waits its turn.</em>
          </>
        }
        action={
          <RunButton busy={busy} onClick={start}>
            Load {ALBUM_COUNT} albums
          </RunButton>
        }
      >
        This page needs <b>{ALBUM_COUNT} albums</b>, and their API allows <b>{formatLimit(LIMIT)}</b>. Each side has its
        own quota.
      </Intro>
      <div class="versus race">
        <Side
          title="Plain fetch"
          subtitle={describeRun(plain)}
          stats={<RunStats run={plain} rateLimited={plainLog.rateLimited.length} />}
          code={PLAIN_CODE}
        >
          <AlbumGrid run={plain} />
        </Side>
        <Side
          featured
          title="throttledFetch"
          subtitle={describeRun(throttled)}
          stats={<RunStats run={throttled} rateLimited={throttledLog.rateLimited.length} />}
          code={THROTTLED_CODE}
        >
          <Progress api={api} tag="albums" />
          <AlbumGrid run={throttled} />
        </Side>
      </div>
      <p class="unseen" role="status">
        {!busy && plain.endedAt && `Plain fetch: ${describeRun(plain)}. throttledFetch: ${describeRun(throttled)}.`}
      </p>
      <Devtools api={api}>The devtools panel, live. Pick a call to see what it waited for.</Devtools>
    </>
  );
}
