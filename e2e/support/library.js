import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/** Imports an entry of this run's build in Node. */
export const loadLibrary = (entry = 'index') =>
  import(pathToFileURL(join(process.env.LIBRARY_DIR, `${entry}.js`)).href);
