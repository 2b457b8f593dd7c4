import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../../support/build.js';
import { run } from '../../../support/run.js';

/** Where the apps are put together and built. It lies below this package, so they find its frameworks. */
export const stage = join(root, 'e2e/integrations/frameworks/dist');

/** Empties the stage and unpacks the library's tarball there, as an app would have it. */
export default async function installLibrary() {
  const folder = join(stage, 'node_modules/throttled-fetch');
  rmSync(stage, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  await run(root, 'npm', 'pack', '--pack-destination', folder);
  await run(folder, 'tar', '-xzf', readdirSync(folder)[0], '--strip-components=1');
}
