import { randomUUID } from 'node:crypto';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { bundle } from './bundle.js';

/** The most that the panel may take in the size test. */
export const PANEL_BUDGET = 39_000;

/** The code that an app gains by its imports, each a `[names, file]`, and its gzipped size in bytes. */
export async function importCost(...imports) {
  const entry = join(process.env.LIBRARY_DIR, `${randomUUID()}.js`);
  await writeFile(
    entry,
    imports.map(([names, file]) => `export { ${names} } from ${JSON.stringify(file)};`).join('\n'),
  );
  const code = await bundle(entry).finally(() => rm(entry));
  return { code, bytes: gzipSync(code, { level: 9 }).length };
}

export const ownImportCost = (name, entry = 'index') =>
  importCost([name, join(process.env.LIBRARY_DIR, `${entry}.js`)]);
