import { http } from 'msw';
import { setupWorker } from 'msw/browser';
import { ALBUMS, searchAlbums } from './catalogue.js';
import type { MockServer } from './server.js';

const servers = new Map<unknown, MockServer>();

/** Puts a server on the mock network, in place of any other of its name. */
export function host(server: MockServer): MockServer {
  servers.set(server.name, server);
  return server;
}

const handlers = [
  http.get('/api/:server/albums/:id', ({ request, params }) => {
    const album = ALBUMS.find(({ id }) => String(id) === params.id);
    return album ? servers.get(params.server)?.respond(request, album) : new Response(null, { status: 404 });
  }),
  http.get('/api/:server/search', ({ request, params }) => {
    const query = new URL(request.url).searchParams.get('q') ?? '';
    return servers.get(params.server)?.respond(request, searchAlbums(query));
  }),
];

/** Resolves once the page's calls to `/api/` reach the mock servers. */
export async function startMockApi(): Promise<void> {
  // MSW would fall back to patching `fetch`, and the calls would no longer be the browser's own.
  if (!navigator.serviceWorker) throw new Error('This page has no access to service workers.');
  await setupWorker(...handlers).start({
    serviceWorker: { url: new URL('mockServiceWorker.js', document.baseURI).href },
    onUnhandledRequest: 'bypass',
    quiet: true,
  });
}
