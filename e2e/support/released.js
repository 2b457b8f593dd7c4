import { mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'vite';
import { root } from './build.js';
import { run } from './run.js';

/** Release 0.1. It knows no routes, and leaves out node-redis's `keyPrefix`. */
export const FIRST_RELEASE = '24584d4';

/** The releases that have a lite entry. */
export const LITE_RELEASES = ['81616e0'];

/** Inside this run's build, so that it is removed with it. */
async function buildRelease(commit) {
  const folder = await mkdtemp(join(process.env.LIBRARY_DIR, 'released-'));
  await run(root, 'git', 'archive', '--output', join(folder, 'source.tar'), commit, 'lib', 'tsconfig.json');
  await run(folder, 'tar', '-xf', 'source.tar');
  const entry = {
    index: 'lib/index.ts',
    ...(LITE_RELEASES.includes(commit) && { 'lite/index': 'lib/lite/index.ts' }),
    'stores/redis': 'lib/stores/redis.ts',
    'stores/mongodb': 'lib/stores/mongodb.ts',
  };
  const lib = { entry, formats: ['es'], fileName: (_, name) => `${name}.js` };
  await build({ root: folder, configFile: false, logLevel: 'error', build: { lib } });
  return join(folder, 'dist');
}

function loaderOf(commit) {
  let built;
  return async (entry) => {
    built ??= buildRelease(commit);
    return import(pathToFileURL(join(await built, `${entry}.js`)).href);
  };
}

/** For each released commit, the way to import an entry of its build, which is made from the repository's history. */
export const releases = Object.fromEntries(
  [FIRST_RELEASE, '5c7ed9c', '948029a', ...LITE_RELEASES].map((commit) => [commit, loaderOf(commit)]),
);
