import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { createThrottledFetch, type ThrottledFetch, type ThrottledFetchOptions } from 'throttled-fetch';
import { FULL, importFrom } from '../entries.js';
import { formatLimit } from '../format.js';
import { isRunning, useAlbums } from '../hooks/albums.js';
import { useClient } from '../hooks/client.js';
import { useSearch } from '../hooks/search.js';
import { useServer, useServerLog } from '../hooks/server.js';
import { ALBUMS } from '../mock/catalogue.js';
import { pageQuota } from '../mock/quota.js';
import { AlbumGrid } from '../parts/album-grid.js';
import { type Choice, Choices } from '../parts/choices.js';
import { Code } from '../parts/code.js';
import { Cover } from '../parts/cover.js';
import { Devtools } from '../parts/devtools.js';
import { Intro, RunButton } from '../parts/intro.js';
import { Stat, Stopwatch } from '../parts/stats.js';

const SHELF_SIZE = 8;
const SHOWN_ALBUMS = 4;
const SEARCH_LIMIT = { max: 3, per: 3000 };
const ALBUM_LIMIT = { max: 100, per: 1000 };
const MATCH = '/api/*/search';
const QUERY = 'velvet t';
const KEY_GAP = 200;

const numbers = `max: ${SEARCH_LIMIT.max}, per: ${SEARCH_LIMIT.per}`;
const PLANS = [
  {
    name: 'A limit on search',
    effect: 'Searches wait, and albums pass them.',
    limits: [{ ...SEARCH_LIMIT, match: MATCH }],
    code: ['  limits: [', `    { ${numbers},`, `      match: '${MATCH}' },`, '  ],'],
  },
  {
    name: 'No options',
    effect: 'A 429 pauses only its own route.',
    limits: [],
    code: ['  // It adapts to the 429s.'],
  },
  {
    name: 'One limit for everything',
    effect: 'Albums go at the pace of search.',
    limits: [SEARCH_LIMIT],
    code: [`  limits: [{ ${numbers} }],`],
  },
] satisfies (Choice & Pick<ThrottledFetchOptions, 'limits'> & { code: string[] })[];
type Plan = (typeof PLANS)[number];

const clientFor = ({ limits }: Plan): ThrottledFetch => createThrottledFetch({ name: 'shop', limits });

/** A small app on one origin, whose search has a tight limit of its own. `match` and `latest` need the full entry. */
export function Shop(): JSX.Element {
  const [plan, setPlan] = useState(PLANS[0] as Plan);
  const [api, replaceApi] = useClient(() => clientFor(plan));
  const albumServer = useServer('shop', { limit: ALBUM_LIMIT, latency: 100, hints: 'retry-after' });
  const searchServer = useServer('index', { limit: SEARCH_LIMIT, latency: 100, hints: 'retry-after' });
  const { rateLimited, clear } = useServerLog(searchServer);
  const { results, search } = useSearch(api, searchServer);
  const [shelf, load, clearShelf] = useAlbums(SHELF_SIZE);
  const [query, setQuery] = useState('');
  const [isTyping, setTyping] = useState(false);
  const shelves = useRef(0);
  const typist = useRef<ReturnType<typeof setTimeout>>(undefined);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the shop opens with one shelf
  useLayoutEffect(() => {
    nextShelf();
    return () => clearTimeout(typist.current);
  }, []);
  const isSearching = isTyping || (!!results.startedAt && !results.endedAt);
  const busy = isSearching || isRunning(shelf);

  function type(text: string): void {
    setQuery(text);
    search(text.trim());
  }

  function nextShelf(): void {
    const first = (shelves.current++ % Math.floor(ALBUMS.length / SHELF_SIZE)) * SHELF_SIZE + 1;
    api.cancel({ tag: 'shelf' });
    load(albumServer.albumUrls(SHELF_SIZE, first), (url) => api(url, { throttle: { tag: 'shelf' } }));
  }

  /** Presses each key in turn, and requests albums just when search has spent its limit. */
  function typeFrom(length: number): void {
    type(QUERY.slice(0, length));
    setTyping(length < QUERY.length);
    if (length === SEARCH_LIMIT.max + 2) nextShelf();
    if (length < QUERY.length) typist.current = setTimeout(() => typeFrom(length + 1), KEY_GAP);
  }

  function run(): void {
    clear();
    typeFrom(1);
  }

  function typeByHand(text: string): void {
    if (!isSearching) clear();
    type(text);
  }

  /** Each plan starts afresh, so that no figure or wait comes from the plan before it. */
  function choose(chosen: Plan): void {
    setPlan(chosen);
    replaceApi(clientFor(chosen));
    searchServer.quota = pageQuota();
    clear();
    clearShelf();
    type('');
  }

  return (
    <>
      <Intro
        title={
          <>
            Tight search, <em>quick page.</em>
          </>
        }
        action={
          <RunButton busy={busy} onClick={run}>
            Search and browse
          </RunButton>
        }
      >
        Search allows only <b>{formatLimit(SEARCH_LIMIT)}</b>. Type fast and load the next shelf, or let the button do
        both.
      </Intro>
      <div class="split">
        <div class="card shop">
          <section aria-label="Search">
            <div class="card-head">
              <h2>Search</h2>
              <dl class="stats">
                <Stat label="Got 429" tone={rateLimited.length > 0 && 'bad'}>
                  {rateLimited.length}
                </Stat>
                <Stat label="Took">
                  <Stopwatch from={results.startedAt} to={results.endedAt} />
                </Stat>
              </dl>
            </div>
            <div class="search">
              <div class="input">
                <input
                  type="search"
                  aria-label="Album title"
                  placeholder="Try “velvet tides”"
                  autocomplete="off"
                  maxLength={60}
                  value={query}
                  onInput={({ currentTarget }) => typeByHand(currentTarget.value)}
                />
              </div>
              <p class="note" role="status">
                {results.message}
              </p>
              <ul>
                {results.albums.slice(0, SHOWN_ALBUMS).map(({ id, title }) => (
                  <li key={id}>
                    <Cover id={id} />
                    {title}
                  </li>
                ))}
              </ul>
            </div>
          </section>
          <section aria-label="Shelf">
            <div class="card-head">
              <h2>Shelf</h2>
              <button type="button" class="button" onClick={nextShelf}>
                Next shelf
              </button>
              <dl class="stats">
                <Stat label="Took">
                  <Stopwatch from={shelf.startedAt} to={shelf.endedAt} />
                </Stat>
              </dl>
            </div>
            <AlbumGrid run={shelf} />
          </section>
        </div>
        <div class="card aside">
          <div>
            <Choices legend="What the client is told" choices={PLANS} chosen={plan} disabled={busy} onChange={choose} />
          </div>
          <Code lines={[importFrom(FULL), 'const api = createThrottledFetch({', ...plan.code, '});']} />
        </div>
      </div>
      <Devtools api={api}>Filter by route, or open Budget to see which calls each limit counts.</Devtools>
    </>
  );
}
