import { useRef, useState } from 'preact/hooks';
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

interface Search {
  results: Results;
  /** How many searches a later one has cancelled. */
  stale: number;
  search(query: string): Promise<void>;
}

/** A search that cancels the one before it. */
export function useSearch(api: ThrottledFetch, server: MockServer, priority = 0): Search {
  const [results, setResults] = useState(NO_QUERY);
  const [stale, setStale] = useState(0);
  const searches = useRef(0);

  async function search(query: string): Promise<void> {
    const turn = ++searches.current;
    const tag = 'search';
    const cancelled = api.cancel({ tag, inFlight: true });
    setStale((total) => total + cancelled);
    if (!query) return setResults(NO_QUERY);
    const startedAt = performance.now();
    setResults(({ albums }) => ({ message: 'Searching…', albums, startedAt }));
    const found = await readResults(query, api(server.searchUrl(query), { throttle: { tag, priority } }));
    if (turn === searches.current) setResults({ ...found, startedAt, endedAt: performance.now() });
  }

  return { results, stale, search };
}
