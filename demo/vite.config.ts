import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import preact from '@preact/preset-vite';
import { defineConfig, type Plugin } from 'vite';
import entries from '../vite.entries.json' with { type: 'json' };

const WORKER = 'mockServiceWorker.js';

/**
 * MSW's worker keeps in memory which pages it mocks for, so it forgets them when the browser stops it. This listener
 * runs before MSW's own, and puts back any page that calls the mock API.
 */
const REMEMBER_CALLER = String.raw`
addEventListener('fetch', ({ request, clientId }) => {
  if (/^\/api\/\w+\/(albums\/\d+|search)$/.test(new URL(request.url).pathname)) activeClientIds.add(clientId);
});
`;

/** Serves and emits MSW's worker from the installed package, so that it always matches MSW's version. */
function mswWorker(): Plugin {
  const source = REMEMBER_CALLER + readFileSync(createRequire(import.meta.url).resolve(`msw/${WORKER}`), 'utf8');
  return {
    name: 'msw-worker',
    configureServer({ middlewares }) {
      middlewares.use(`/${WORKER}`, (_request, response) => {
        response.setHeader('Content-Type', 'text/javascript').end(source);
      });
    },
    generateBundle() {
      this.emitFile({ type: 'asset', fileName: WORKER, source });
    },
  };
}

const inLibrary = (path: string): string => fileURLToPath(new URL(`../lib/${path}`, import.meta.url));

export default defineConfig({
  // Relative URLs let the build work under any path.
  base: './',
  // Routes are in the fragment, and a call that misses the mock should get a 404, not the page.
  appType: 'mpa',
  plugins: [preact(), mswWorker()],
  resolve: {
    alias: Object.entries(entries).map(([name, { source }]) => ({
      find: new RegExp(`^${name}$`),
      replacement: inLibrary(`${source}.ts`),
    })),
  },
  // MSW makes up most of the bundle, and nothing can run before it has loaded.
  build: { chunkSizeWarningLimit: 800 },
});
