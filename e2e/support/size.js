import { randomUUID } from 'node:crypto';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { bundle } from './bundle.js';

/** The code that an app gains by importing one name from a file, and its gzipped size in bytes. */
export async function importCost(name, file) {
  const entry = join(process.env.LIBRARY_DIR, `${randomUUID()}.js`);
  await writeFile(entry, `export { ${name} } from ${JSON.stringify(file)};`);
  const code = await bundle(entry).finally(() => rm(entry));
  return { code, bytes: gzipSync(code, { level: 9 }).length };
}

export const ownImportCost = (name, entry = 'index') => importCost(name, join(process.env.LIBRARY_DIR, `${entry}.js`));
