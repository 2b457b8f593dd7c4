// Runs the unit tests on each Node version. Arguments are passed on to Vitest.
// Vitest itself needs Node 20.19, so it stays on this Node, and only the workers that run the tests change.
import { spawnSync } from 'node:child_process';
import { NODE_VERSIONS, nodePath } from './node-versions.js';

for (const version of NODE_VERSIONS) {
  console.log(`\nUnit tests on Node ${version}`);
  const env = { ...process.env, UNIT_TEST_NODE: nodePath(version) };
  const { status } = spawnSync('npx', ['vitest', 'run', ...process.argv.slice(2)], { env, stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}
