import { execSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '../../../..');
const installed = join(import.meta.dirname, '../node_modules/throttled-fetch');

/** Builds the library and copies it into node_modules. Tools would take a link for the app's own source. */
export default function installLibrary() {
  execSync('npm run build', { cwd: root });
  rmSync(installed, { recursive: true, force: true });
  for (const name of ['package.json', 'dist']) cpSync(join(root, name), join(installed, name), { recursive: true });
}
