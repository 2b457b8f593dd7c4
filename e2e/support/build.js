import { writeFileSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Builds the library into a folder of this run's own, named by LIBRARY_DIR, and returns the way to remove it. */
export default async function buildLibrary() {
  const outDir = await mkdtemp(join(tmpdir(), 'throttled-fetch-'));
  await build({ root, logLevel: 'error', build: { outDir, emptyOutDir: true } });
  writeFileSync(join(outDir, 'package.json'), '{ "type": "module" }');
  process.env.LIBRARY_DIR = outDir;
  return () => rm(outDir, { recursive: true, force: true });
}
