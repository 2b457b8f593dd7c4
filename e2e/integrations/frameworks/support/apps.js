// Builds the apps for production and serves them. Each is its folder under apps/, plus examples from the manual.
import { existsSync } from 'node:fs';
import { cp, mkdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import express from 'express';
import { run } from '../../../support/run.js';
import { freePort, startProgram } from '../../../support/servers/program.js';
import { listen } from '../../../support/servers/site.js';
import { nodePath } from '../../../support/setup/node-versions.js';
import { stage } from './install-library.js';
import { recipe } from './recipe.js';

process.env.NEXT_TELEMETRY_DISABLED = '1';

const own = (path) => join(stage, '..', path);
const vite = own('node_modules/vite/bin/vite.js');
const next = own('node_modules/next/dist/bin/next');

async function serveProgram(node, argsFor) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const env = { ...process.env, API_URL: `${url}/api` };
  return { url, close: await startProgram(node, argsFor(String(port)), port, { env }) };
}

const singlePage = {
  build: [vite, 'build'],
  serve(folder) {
    const app = express().use(express.static(join(folder, 'dist')));
    app.get('/api/:name', ({ params }, response) => response.set('cache-control', 'no-store').json(params.name));
    app.get('/*rest', (_request, response) => response.sendFile('dist/index.html', { root: folder }));
    return listen(app);
  },
  shared: { '.': ['api.js', 'load-album.js', 'index.html', 'vite.config.js'] },
};

const APPS = {
  'react-router': { ...singlePage, recipes: { 'router.js': ['navigation.md', 'React Router'] } },
  'vue-router': { ...singlePage, recipes: { 'hook.js': ['navigation.md', 'Vue Router'] } },
  'tanstack-router': { ...singlePage, recipes: {} },
  caches: {
    ...singlePage,
    recipes: {
      'get-json.js': ['recipes.md', 'TanStack Query and SWR', 0],
      'with-query.js': ['recipes.md', 'TanStack Query and SWR', 1],
      'with-swr.js': ['recipes.md', 'TanStack Query and SWR', 2],
    },
  },
  errors: {
    ...singlePage,
    recipes: {
      'catching.ts': ['navigation.md', 'Telling a cancelled call from a failure'],
      'http.js': ['navigation.md', 'axios'],
      'uncaught.ts': ['navigation.md', 'Unhandled rejections'],
      'search.ts': ['recipes.md', 'Search as you type'],
      'choosing.ts': ['navigation.md', 'Choosing what is cancelled'],
    },
  },
  sveltekit: {
    // SvelteKit 3 needs Node 22.17 or later.
    nodeVersion: '24',
    manifest: { imports: { '#lib/*': './src/lib/*' } },
    build: [vite, 'build'],
    serve: (folder, node) => serveProgram(node, (port) => [join(folder, 'serve.js'), port]),
    shared: { 'src/lib': ['api.js', 'load-album.js'] },
    recipes: {
      'src/routes/+layout.svelte': ['navigation.md', 'SvelteKit'],
      'src/lib/load-api.js': ['server-rendering.md', 'SvelteKit', 0],
      'src/routes/me/+page.js': ['server-rendering.md', 'SvelteKit', 1],
    },
  },
  next: {
    build: [next, 'build'],
    serve: (folder, node) =>
      serveProgram(node, (port) => [next, 'start', folder, '--hostname', '127.0.0.1', '--port', port]),
    shared: { '.': ['api.js', 'load-album.js'] },
    recipes: {
      'instrumentation-client.js': ['navigation.md', 'Next.js', 0],
      'pages/_app.js': ['navigation.md', 'Next.js', 1],
      'server-api.js': ['server-rendering.md', 'Next.js'],
      'get-album.js': ['server-rendering.md', 'Caching'],
    },
  },
};

async function assemble(name, folder) {
  const { shared, recipes, manifest } = APPS[name];
  await rm(folder, { recursive: true, force: true });
  await cp(own(`apps/${name}`), folder, { recursive: true });
  await writeFile(join(folder, 'package.json'), JSON.stringify({ type: 'module', ...manifest }));
  for (const [into, files] of Object.entries(shared)) {
    for (const file of files) await cp(own(`apps/shared/${file}`), join(folder, into, file));
  }
  for (const [file, place] of Object.entries(recipes)) {
    await mkdir(dirname(join(folder, file)), { recursive: true });
    await writeFile(join(folder, file), recipe(...place));
  }
}

/** Serves an app, which is built the first time that a run asks for it. */
export async function startApp(name) {
  const { nodeVersion, build, serve } = APPS[name];
  const node = nodeVersion ? nodePath(nodeVersion) : process.execPath;
  const folder = join(stage, name);
  const builtMark = join(folder, '.built');
  if (!existsSync(builtMark)) {
    await assemble(name, folder);
    await run(folder, node, ...build);
    await writeFile(builtMark, '');
  }
  return serve(folder, node);
}
