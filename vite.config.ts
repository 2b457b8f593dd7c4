import { defineConfig } from 'vitest/config';

const entries = ['index', 'devtools/index', 'stores/tabs', 'stores/redis', 'stores/mongodb', 'compat/index'];

export default defineConfig({
  oxc: { jsx: { runtime: 'automatic', importSource: 'preact', development: false } },
  build: {
    target: 'es2022',
    // Users' bundlers minify; readable output keeps their stack traces useful.
    minify: false,
    lib: {
      formats: ['es'],
      entry: Object.fromEntries(entries.map((name) => [name, `${import.meta.dirname}/lib/${name}.ts`])),
    },
    rolldownOptions: { output: { chunkFileNames: 'chunks/[name]-[hash].js' } },
  },
  test: { include: ['lib/**/*.test.{ts,tsx}', 'demo/**/*.test.ts'], execArgv: ['--expose-gc'] },
});
