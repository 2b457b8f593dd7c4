import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { ThrottledFetch } from 'throttled-fetch';
import { formatCount } from '../../format.js';
import { isCancellation } from '../../hooks/albums.js';
import type { Album } from '../../mock/catalogue.js';
import type { MockServer } from '../../mock/server.js';
import { Code } from '../../parts/code.js';
import { Cover } from '../../parts/cover.js';

const SHOWN_ALBUMS = 4;
const CODE = [
  "const tag = 'search';",
  'api.cancel({ tag, inFlight: true });',
  'api(url, {',
  '  throttle: { tag, priority: 1 },',
  '});',
];

interface Results {
  message: string;
  albums: Album[];
}

const NO_QUERY: Results = { message: 'Each key cancels the search before it.', albums: [] };

async function readResults(query: string, call: Promise<Response>): Promise<Results> {
  try {
    const response = await call;
    if (!response.ok) return { message: `The server answered ${response.status}.`, albums: [] };
    const albums: Album[] = await response.json();
    return { message: `${formatCount(albums.length, 'album')} for “${query}”`, albums };
  } catch (error) {
    return { message: isCancellation(error) ? 'The search was cancelled.' : `The search failed: ${error}`, albums: [] };
  }
}

/** Searches on every key, ahead of any burst and with no debounce. */
export function Search({ api, server }: { api: ThrottledFetch; server: MockServer }): JSX.Element {
  const [results, setResults] = useState(NO_QUERY);
  const [stale, setStale] = useState(0);
  const searches = useRef(0);

  async function search(query: string): Promise<void> {
    const turn = ++searches.current;
    const tag = 'search';
    const cancelled = api.cancel({ tag, inFlight: true });
    setStale((total) => total + cancelled);
    if (!query) return setResults(NO_QUERY);
    setResults(({ albums }) => ({ message: 'Searching…', albums }));
    const found = await readResults(query, api(server.searchUrl(query), { throttle: { tag, priority: 1 } }));
    if (turn === searches.current) setResults(found);
  }

  return (
    <section class="card aside search" aria-label="Search as you type">
      <div>
        <div class="heading">
          <h2>Search as you type</h2>
          <span class="note">{stale} cancelled</span>
        </div>
        <div class="input">
          <input
            type="search"
            aria-label="Album title"
            placeholder="Try “velvet tides”"
            autocomplete="off"
            maxLength={60}
            onInput={({ currentTarget }) => search(currentTarget.value.trim())}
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
      <Code lines={CODE} />
    </section>
  );
}
