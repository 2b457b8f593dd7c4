import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['specs/*.test.js'],
    globalSetup: 'support/install-library.js',
    testTimeout: 60_000,
    expect: { poll: { timeout: 15_000 } },
    maxWorkers: 2,
    unstubEnvs: true,
    unstubGlobals: true,
  },
});
