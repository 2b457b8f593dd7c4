import type { JSX } from 'preact';
import type { ThrottledFetch } from 'throttled-fetch/lite';
import { hasLatest, useSearch } from '../../hooks/search.js';
import type { MockServer } from '../../mock/server.js';
import { Code } from '../../parts/code.js';
import { Cover } from '../../parts/cover.js';

const SHOWN_ALBUMS = 4;
const FULL_CODE = ['api(url, {', '  throttle: {', "    latest: 'search',", '    priority: 1,', '  },', '});'];
const LITE_CODE = [
  "const tag = 'search';",
  'api.cancel({ tag, inFlight: true });',
  'api(url, {',
  '  throttle: { tag, priority: 1 },',
  '});',
];

/** Searches on every key, ahead of any burst and with no debounce. */
export function Search({ api, server }: { api: ThrottledFetch; server: MockServer }): JSX.Element {
  const { results, stale, search } = useSearch(api, server, 1);
  return (
    <section class="card aside search" aria-label="Search as you type">
      <div>
        <div class="heading">
          <h2>Search as you type</h2>
          <span class="note">
            {stale} {hasLatest(api) ? 'replaced' : 'cancelled'}
          </span>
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
      <Code lines={hasLatest(api) ? FULL_CODE : LITE_CODE} />
    </section>
  );
}
