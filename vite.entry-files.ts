import type { Plugin } from 'vite';

/** The one module that the files below need beside the entries. It is built as an entry, but not exported. */
export const CONTEXT = 'limiter/context';

/** The small files through which package.json's `exports` reach an entry's two builds, by their paths in dist. */
function filesOf(entry: string, names: string[]): Record<string, string> {
  const up = '../'.repeat(entry.split('/').length - 1);
  const [esm, cjs] = [`../${up}`, `../${up}cjs/`];
  // Only what Node loads may name a module of Node's, and before 20.16 the core has no other way to this one.
  const forNode = (build: string): string => `import { AsyncResource } from 'node:async_hooks';
import { useAsyncResource } from '${build}${CONTEXT}.js';
useAsyncResource(AsyncResource);
export { ${names.join(', ')} } from '${build}${entry}.js';`;
  return {
    // One set of declarations, so that a value typed by `require` fits where `import` expects it.
    [`${entry}.d.ts`]: `export * from '${up || './'}cjs/${entry}.js';`,
    // For a server's bundler.
    [`node/${entry}.js`]: forNode(esm),
    // Node imports the CommonJS build too. Two copies would not know each other's instances and errors.
    [`node/${entry}.mjs`]: forNode(cjs),
    [`node/${entry}.cjs`]: `require('${cjs}${CONTEXT}.js').useAsyncResource(require('node:async_hooks').AsyncResource);
module.exports = require('${cjs}${entry}.js');`,
  };
}

/** Adds those files to the build. */
export function entryFiles(entries: string[]): Plugin {
  return {
    name: 'entry-files',
    generateBundle({ format }, bundle) {
      if (format !== 'es') return;
      const files = { 'cjs/package.json': '{ "type": "commonjs", "sideEffects": false }' };
      for (const chunk of Object.values(bundle)) {
        if (chunk.type === 'chunk' && chunk.isEntry && entries.includes(chunk.name)) {
          Object.assign(files, filesOf(chunk.name, chunk.exports));
        }
      }
      for (const [fileName, text] of Object.entries(files)) {
        this.emitFile({ type: 'asset', fileName, source: `${text}\n` });
      }
    },
  };
}
