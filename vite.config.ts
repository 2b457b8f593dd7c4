import type { BuildEnvironmentOptions } from 'vite';
import { defineConfig, type Plugin } from 'vitest/config';
import entryList from './vite.entries.json' with { type: 'json' };
import { CONTEXT, entryFiles } from './vite.entry-files.js';
import { shortNames } from './vite.short-names.js';

const entries = Object.values(entryList).flatMap((modules) => Object.values(modules));
const chunk = 'chunks/[name]-[hash].js';

// Vitest forks its workers from this path.
if (process.env.UNIT_TEST_NODE) process.execPath = process.env.UNIT_TEST_NODE;

/** Vite's own `jsxInject` would import Preact into every file of the build, the core's too. */
const importJsx: Plugin = {
  name: 'import-jsx',
  transform: (code, id) =>
    // No line moves, so the source map stays as it is.
    id.endsWith('.tsx')
      ? { code: `import { h as jsx, Fragment as JsxFragment } from 'preact';${code}`, map: null }
      : undefined,
};

/** The panel's map would add a third of a megabyte, and its code reads well without one. */
const dropPanelMap: Plugin = {
  name: 'drop-panel-map',
  generateBundle(_options, bundle) {
    const panel = bundle['devtools/index.js'];
    if (panel?.type !== 'chunk') return;
    panel.code = panel.code.replace(/^\/\/# sourceMappingURL=.*/m, '');
    delete bundle['devtools/index.js.map'];
  },
};

/** A minified module that imports nothing, for a page with no bundler. */
const standalone = (name: string, entry: string): BuildEnvironmentOptions => ({
  outDir: 'dist/browser',
  emptyOutDir: false,
  sourcemap: false,
  lib: { entry: `${import.meta.dirname}/${entry}` },
  rolldownOptions: {
    output: [
      {
        format: 'es',
        entryFileNames: `${name}.js`,
        minify: true,
        comments: { legal: true, annotation: false, jsdoc: false },
      },
    ],
  },
});

/** What `vite build --mode <name>` builds instead of the package's entries. */
const modes: Record<string, BuildEnvironmentOptions> = {
  browser: standalone('throttled-fetch', 'lib/browser.ts'),
  'browser-lite': standalone('throttled-fetch-lite', 'lib/lite/index.ts'),
  // The panel needs only an instance's controls, so its file holds no second core.
  'browser-devtools': standalone('throttled-fetch-devtools', 'lib/devtools/index.ts'),
};

export default defineConfig(({ mode }) => ({
  // Preact's own `h` spares the panel the JSX runtime, and a `children` property in every element.
  oxc: { jsx: { runtime: 'classic', pragma: 'jsx', pragmaFrag: 'JsxFragment', development: false } },
  plugins: [importJsx, dropPanelMap, shortNames(import.meta.dirname), !modes[mode] && entryFiles(entries)],
  build: {
    target: 'es2022',
    // Users' bundlers minify. Functions keep their names, for stack traces.
    minify: false,
    // A map holds a copy of the source, so only the ES modules that apps' bundlers take keep theirs.
    sourcemap: true,
    // The panel's styles become a string, which no bundler can minify afterwards. Their syntax stays as written.
    cssMinify: true,
    cssTarget: 'esnext',
    lib: {
      entry: Object.fromEntries([...entries, CONTEXT].map((name) => [name, `${import.meta.dirname}/lib/${name}.ts`])),
    },
    rolldownOptions: {
      output: [
        // Folding named constants into their uses saves bytes that an app's build, which sees `var`s, would not.
        {
          format: 'es',
          entryFileNames: '[name].js',
          chunkFileNames: chunk,
          topLevelVar: false,
          minify: { compress: true, mangle: false, codegen: { removeWhitespace: false } },
        },
        {
          format: 'cjs',
          entryFileNames: 'cjs/[name].js',
          chunkFileNames: `cjs/${chunk}`,
          strict: true,
          esModule: true,
          sourcemap: false,
        },
      ],
    },
    ...modes[mode],
  },
  test: {
    include: ['lib/**/*.test.{ts,tsx}', 'demo/**/*.test.ts'],
    // By default Vitest leaves a core free, which on two cores doubles the time.
    maxWorkers: '100%',
    execArgv: ['--expose-gc'],
    // Only a test that hangs should time out, however busy the machine is.
    testTimeout: 60_000,
    setupFiles: 'lib/limiter/testing/setup.js',
  },
}));
