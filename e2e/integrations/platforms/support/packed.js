import { mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from '../../../support/build.js';
import { test as base } from '../../../support/fixtures.js';
import { run } from '../../../support/run.js';

const { exports } = JSON.parse(await readFile(join(root, 'package.json'), 'utf8'));

/** Every entry, as a user names it. */
export const ENTRIES = Object.keys(exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => `throttled-fetch${path.slice(1)}`);

/** The path of a file in one of this folder's packages. */
export const installed = (path) => join(root, 'e2e/integrations/platforms/node_modules', path);

export const test = base.extend({
  /** A project that has installed the packed library. `write` adds a file to it and returns the file's path. */
  app: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
    async ({}, use) => {
      const folder = await mkdtemp(join(tmpdir(), 'throttled-fetch-app-'));
      await run(root, 'npm', 'pack', '--pack-destination', folder);
      const tarball = join(folder, (await readdir(folder))[0]);
      const write = (name, text) => writeFile(join(folder, name), text).then(() => join(folder, name));
      await write('package.json', '{}');
      await run(folder, 'npm', 'install', tarball);
      await use({ folder, tarball, write });
      await rm(folder, { recursive: true, force: true });
    },
    { scope: 'worker', timeout: 300_000 },
  ],
});
