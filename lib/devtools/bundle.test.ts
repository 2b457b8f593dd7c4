import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build, type Rolldown } from 'vite';
import { beforeAll, expect, it, onTestFinished } from 'vitest';

const root = join(import.meta.dirname, '../..');
const TIMEOUT = 60_000;

/** One entry, bundled alone and minified as an app's build would. */
async function bundle(entry: string): Promise<Rolldown.OutputChunk> {
  const [{ output }] = (await build({
    root,
    configFile: false,
    logLevel: 'error',
    oxc: { jsx: { runtime: 'automatic', importSource: 'preact', development: false } },
    build: { write: false, lib: { entry, formats: ['es'] }, rolldownOptions: { output: { minify: true } } },
  })) as [Rolldown.RolldownOutput];
  return output[0];
}

let panel: Rolldown.OutputChunk;
beforeAll(async () => {
  panel = await bundle('lib/devtools/index.ts');
}, TIMEOUT);

it('is at most 30 kB gzipped, with Preact and its styles inside', () => {
  expect(panel.imports).toEqual([]);
  expect(panel.code).toContain(':host');
  expect(gzipSync(panel.code).length).toBeLessThanOrEqual(30_000);
});

it("holds none of the core's code", () => {
  expect(panel.moduleIds.filter((id) => !/\/(lib\/devtools|node_modules\/preact)\/|^\0/.test(id))).toEqual([]);
});

it('is no part of the core', { timeout: TIMEOUT }, async () => {
  const { moduleIds } = await bundle('lib/index.ts');
  expect(moduleIds.filter((id) => /\/(lib\/devtools|node_modules)\//.test(id))).toEqual([]);
});

it('has types that need no other package', { timeout: TIMEOUT }, () => {
  const outDir = mkdtempSync(join(tmpdir(), 'throttled-fetch-types-'));
  onTestFinished(() => rmSync(outDir, { recursive: true }));
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', join(root, 'lib'), '--noCheck', '--outDir', outDir]);

  const reached = new Set([join(outDir, 'devtools/index.d.ts')]);
  for (const file of reached) {
    const code = readFileSync(file, 'utf8').replace(/\/\*.*?\*\//gs, '');
    for (const [, specifier = ''] of code.matchAll(/(?:from |import\()['"](.+?)['"]/g)) {
      expect(specifier, `an import of ${file}`).toMatch(/^\./);
      reached.add(join(dirname(file), specifier.replace(/\.js$/, '.d.ts')));
    }
  }
  expect(reached).toContain(join(outDir, 'limiter/types.d.ts'));
});
