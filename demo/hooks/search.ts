import { useRef, useState } from 'preact/hooks';
import type { ThrottledFetch as FullFetch } from 'throttled-fetch';
import type { ThrottledFetch } from 'throttled-fetch/lite';
import { formatCount } from '../format.js';
import type { Album } from '../mock/catalogue.js';
import type { MockServer } from '../mock/server.js';
import { isCancellation } from './albums.js';

interface Results {
  message: string;
  albums: Album[];
  startedAt?: number;
  endedAt?: number;
}

const NO_QUERY: Results = { message: 'Each key starts a new search.', albums: [] };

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

interface Search {
  results: Results;
  /** How many searches a later one has replaced. */
  stale: number;
  search(query: string): Promise<void>;
}

const tag = 'search';

/** Only the full entry has `latest`. */
export const hasLatest = (api: ThrottledFetch | FullFetch): api is FullFetch => 'configure' in api;

/** A search that replaces the one before it, or on lite cancels it. */
export function useSearch(api: ThrottledFetch | FullFetch, server: MockServer, priority = 0): Search {
  const [results, setResults] = useState(NO_QUERY);
  const [stale, setStale] = useState(0);
  const searches = useRef(0);
  const isPending = useRef(false);

  async function search(query: string): Promise<void> {
    const turn = ++searches.current;
    if (isPending.current) setStale((total) => total + 1);
    isPending.current = !!query;
    if (!query || !hasLatest(api)) api.cancel({ tag, inFlight: true });
    if (!query) return setResults(NO_QUERY);
    const startedAt = performance.now();
    setResults(({ albums }) => ({ message: 'Searching…', albums, startedAt }));
    const url = server.searchUrl(query);
    const call = hasLatest(api)
      ? api(url, { throttle: { latest: 'search', tag, priority } })
      : api(url, { throttle: { tag, priority } });
    const found = await readResults(query, call);
    if (turn !== searches.current) return;
    isPending.current = false;
    setResults({ ...found, startedAt, endedAt: performance.now() });
  }

  return { results, stale, search };
}
