// Installs the npm packages if they are missing or older than the lock file. Runs before any package exists.
// An argument names another package's folder, from the repository's root.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const root = new URL(`../../../${process.argv[2] ?? '.'}/`, import.meta.url);
const readJson = (path) => JSON.parse(readFileSync(new URL(path, root), 'utf8'));

function isInstalled([path, { version, optional }]) {
  if (path === '' || optional) return true;
  const manifest = `${path}/package.json`;
  return existsSync(new URL(manifest, root)) && readJson(manifest).version === version;
}

if (!Object.entries(readJson('package-lock.json').packages).every(isInstalled)) {
  console.log('Installing npm packages…');
  execSync('npm ci --include=dev', { cwd: root, stdio: 'inherit' });
}
