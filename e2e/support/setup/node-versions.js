import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';

const { engines } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'));
const oldest = `${/^>=(\d+\.\d+)$/.exec(engines.node)[1]}.0`;

/** On 22.14.0, collecting a request's clone cancels the original's body. */
export const NODE_VERSIONS = [oldest, '22.14.0', '24'];

/** The path of that Node, which npm installs into its cache at the first use. */
export function nodePath(version) {
  const args = ['--yes', `node@${version}`, '--print', 'JSON.stringify([process.version, process.execPath])'];
  const [found, path] = JSON.parse(execFileSync('npx', args, { cwd: tmpdir(), encoding: 'utf8' }));
  if (!`${found}.`.startsWith(`v${version}.`)) throw new Error(`Asked npm for Node ${version}, but got ${found}`);
  return path;
}
