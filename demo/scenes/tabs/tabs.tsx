import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { createThrottledFetch as createFull } from 'throttled-fetch';
import { createThrottledFetch as createLite } from 'throttled-fetch/lite';
import { tabStore } from 'throttled-fetch/tabs';
import { FULL, importFrom, LITE } from '../../entries.js';
import { formatCount, formatLimit } from '../../format.js';
import { countSlots, isRunning, useAlbums } from '../../hooks/albums.js';
import { useClient } from '../../hooks/client.js';
import { useServer } from '../../hooks/server.js';
import { originQuota } from '../../mock/origin-quota.js';
import type { MockServer, ServerSettings } from '../../mock/server.js';
import { Devtools } from '../../parts/devtools.js';
import { Intro, RunButton } from '../../parts/intro.js';
import { Side } from '../../parts/side.js';
import { type Arrival, ArrivalRows, ArrivalStats } from './arrivals.js';
import { usePeers } from './peers.js';
import { useSendAndReload } from './reload.js';

const CALLS = 15;
const LIMIT = { max: 10, per: 3000 };
const SERVER: ServerSettings = { limit: LIMIT, latency: 120, hints: 'retry-after' };
// A retry would hide the 429s that the scene is about.
const CLIENT = { limits: [LIMIT], retries: 0 };

const OPTIONS_CODE = [
  'const api = createThrottledFetch({',
  `  limits: [{ max: ${LIMIT.max}, per: ${LIMIT.per} }],`,
  '  retries: 0,',
];
const ALONE_CODE = [importFrom(LITE), '', ...OPTIONS_CODE, '  // No store: each tab counts alone.', '});'];
const SHARED_CODE = [
  importFrom(FULL),
  "import { tabStore } from 'throttled-fetch/tabs';",
  ...OPTIONS_CODE,
  '  store: tabStore(),',
  '});',
];

type Message = { run: number } & ({ type: 'send' } | { type: 'arrival'; server: string; isRateLimited: boolean });

/** The same limit counted in each tab and counted across them, each against a quota that spans the tabs. */
export function Tabs(): JSX.Element {
  const [aloneApi] = useClient(() => createLite(CLIENT));
  const [sharedApi] = useClient(() => createFull({ ...CLIENT, name: 'demo-tabs', store: tabStore() }));
  const aloneServer = useServer('alone', SERVER, originQuota('alone'));
  const sharedServer = useServer('shared', SERVER, originQuota('shared'));
  const [aloneRun, loadAlone] = useAlbums(CALLS);
  const [sharedRun, loadShared] = useAlbums(CALLS);
  const [arrivals, setArrivals] = useState<(Arrival & { server: string })[]>([]);
  const busy = isRunning(aloneRun) || isRunning(sharedRun);
  const failed = countSlots(aloneRun, 'failed') + countSlots(sharedRun, 'failed');

  const latestRun = useRef(0);

  const { count: otherTabs, tell } = usePeers<Message>((message, isOwn) => {
    const { run } = message;
    if (run < latestRun.current) return;
    if (run > latestRun.current) setArrivals([]);
    latestRun.current = run;
    if (message.type === 'arrival') return setArrivals((before) => [...before, { ...message, isOwn }]);
    // Another tab can start a run while this one is still busy with the last.
    aloneApi.cancel();
    sharedApi.cancel();
    loadAlone(aloneServer.albumUrls(CALLS), reporting(aloneApi, aloneServer, run));
    loadShared(sharedServer.albumUrls(CALLS), reporting(sharedApi, sharedServer, run));
  });

  /** Tells every tab of each call that the server counted, and of the run that asked for it. */
  function reporting(api: typeof fetch, server: MockServer, run: number): typeof fetch {
    return async (url) => {
      const response = await api(url);
      const isRateLimited = response.status === 429;
      if (response.ok || isRateLimited) tell({ type: 'arrival', run, server: server.name, isRateLimited });
      return response;
    };
  }

  /** Runs are numbered by the clock, so that a tab that has just loaded agrees on which is the latest. */
  function send(): void {
    tell({ type: 'send', run: Math.max(Date.now(), latestRun.current + 1) });
  }

  const isQuotaSpent = [aloneRun, sharedRun].every((run) => CALLS - countSlots(run, 'pending') >= LIMIT.max);
  const { step, begin } = useSendAndReload({ clients: [aloneApi, sharedApi], send, isQuotaSpent });
  const hint = otherTabs
    ? 'The button sends from all of them at once.'
    : 'To see the sides differ, reload in the middle of a run or open another tab.';

  const alone = arrivals.filter(({ server }) => server === aloneServer.name);
  const shared = arrivals.filter(({ server }) => server === sharedServer.name);
  return (
    <>
      <Intro
        title={
          <>
            Many tabs, <em>one budget.</em>
          </>
        }
        action={
          <RunButton busy={busy || step !== 'idle'} onClick={send}>
            Send {CALLS} calls from every tab
          </RunButton>
        }
      >
        This server counts per user, not per tab. It allows <b>{formatLimit(LIMIT)}</b>, however many tabs they come
        from.
      </Intro>
      <div class="banner">
        <p role="status">
          <b>{formatCount(otherTabs + 1, 'tab')} open.</b>{' '}
          {step === 'waiting' ? 'Waiting until both sides have their whole limit again…' : hint}
        </p>
        <button type="button" class="button" aria-disabled={step !== 'idle'} onClick={begin}>
          Send, reload, send again
        </button>
        <a class="button" href="#/tabs" target="_blank" rel="noopener">
          Open another tab ↗
        </a>
      </div>
      {failed > 0 && (
        <p class="banner bad" role="alert">
          {formatCount(failed, 'call')} failed. The mock server keeps its count in IndexedDB: allow site data and
          reload.
        </p>
      )}
      <div class="versus">
        <Side
          title="A budget per tab"
          subtitle="Each thinks it has the whole limit"
          stats={<ArrivalStats arrivals={alone} />}
          code={ALONE_CODE}
        >
          <ArrivalRows arrivals={alone} size={CALLS} otherTabs={otherTabs} />
        </Side>
        <Side
          featured
          title="With tabStore()"
          subtitle="Tabs, workers and reloads share it"
          stats={<ArrivalStats arrivals={shared} />}
          code={SHARED_CODE}
        >
          <ArrivalRows arrivals={shared} size={CALLS} otherTabs={otherTabs} />
        </Side>
      </div>
      <Devtools api={sharedApi}>This tab’s calls with the store. Budget shows what all tabs have used.</Devtools>
    </>
  );
}
