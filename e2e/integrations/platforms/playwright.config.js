// The tests that need packages of their own: other module systems, Node versions, Redis set-ups and MongoDB.
import { defineConfig } from '@playwright/test';

export default defineConfig({
  testDir: 'specs',
  outputDir: '../../../test-results/platforms',
  globalSetup: '../../support/build.js',
  forbidOnly: Boolean(process.env.CI),
  timeout: 120_000,
  expect: { timeout: 15_000 },
  // Packing and the unit tests both write in the repository, and the unit tests take every core.
  workers: 1,
  reporter: 'list',
});
