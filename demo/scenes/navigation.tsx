import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { cancelOnNavigation, createThrottledFetch } from 'throttled-fetch/lite';
import { formatCount } from '../format.js';
import { useAlbums } from '../hooks/albums.js';
import { useClient } from '../hooks/client.js';
import { useRoute } from '../hooks/route.js';
import { useServer } from '../hooks/server.js';
import { AlbumGrid } from '../parts/album-grid.js';
import { Code } from '../parts/code.js';
import { Devtools } from '../parts/devtools.js';
import { Intro } from '../parts/intro.js';
import { LoadedStat, Stat, Stopwatch } from '../parts/stats.js';

const ALBUM_COUNT = 16;
const INTERVAL = 700;
const PAGES = [
  { href: '#/navigation', name: 'Library', firstId: 1 },
  { href: '#/navigation/charts', name: 'Charts', firstId: 1 + ALBUM_COUNT },
] as const;
const CANCEL_CODE = ['cancelOnNavigation(api, {', '  inFlight: true, // running ones too', '});'];

/** A small app with two routes, whose every page queues more calls than the user will stay for. */
export function Navigation(): JSX.Element {
  const [api] = useClient(() => createThrottledFetch({ name: 'navigation', interval: INTERVAL }));
  const server = useServer('app', { limit: { max: 50, per: 5000 }, latency: 120, hints: 'retry-after' });
  const [, path] = useRoute();
  const page = PAGES[path === 'charts' ? 1 : 0];
  const [run, load] = useAlbums(ALBUM_COUNT);
  const [cancels, setCancels] = useState(true);
  const [cancelled, setCancelled] = useState(0);

  useLayoutEffect(() => (cancels ? cancelOnNavigation(api, { inFlight: true }).stop : undefined), [api, cancels]);
  useLayoutEffect(
    () => api.subscribe((event) => event.type === 'navigation' && setCancelled((total) => total + event.count)),
    [api],
  );
  useLayoutEffect(() => load(server.albumUrls(ALBUM_COUNT, page.firstId), api), [api, server, load, page]);

  return (
    <>
      <Intro
        title={
          <>
            Leave a page, <em>and its queue.</em>
          </>
        }
      >
        Each page of this little app requests {formatCount(ALBUM_COUNT, 'album')}, {INTERVAL} ms apart. Switch pages
        while one is loading, and the old page’s calls are cancelled, so the new page goes next.
      </Intro>
      <div class="split">
        <section class="card app" aria-label="Example app">
          <p class="address">{page.href}</p>
          <div class="card-head">
            <nav class="segments" aria-label="Pages of the example app">
              {PAGES.map((each) => (
                <a key={each.href} href={each.href} aria-current={each === page ? 'page' : undefined}>
                  {each.name}
                </a>
              ))}
            </nav>
            <dl class="stats">
              <LoadedStat run={run} />
              <Stat label="Cancelled">{cancelled}</Stat>
              <Stat label="First album">
                <Stopwatch from={run.startedAt} to={run.firstAlbumAt ?? run.endedAt} />
              </Stat>
            </dl>
          </div>
          <AlbumGrid run={run} />
        </section>
        <div class="card aside">
          <label class="choice">
            <input type="checkbox" checked={cancels} onChange={() => setCancels(!cancels)} />
            <b>Cancel on navigation</b>
            <span class="note">Turn it off, and a new page waits behind calls that nobody needs any more.</span>
          </label>
          <Code
            lines={[
              'import {',
              '  cancelOnNavigation,',
              '  createThrottledFetch,',
              "} from 'throttled-fetch/lite';",
              '',
              'const api = createThrottledFetch({',
              `  interval: ${INTERVAL},`,
              '});',
              '',
              '// Reads are cancelled; writes stay.',
              ...CANCEL_CODE.map((line) => (cancels ? line : `// ${line}`)),
            ]}
          />
        </div>
      </div>
      <Devtools api={api}>A flag marks each navigation, and the calls it cancelled end there.</Devtools>
    </>
  );
}
