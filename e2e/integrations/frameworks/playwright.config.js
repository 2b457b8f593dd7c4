import { defineConfig } from '@playwright/test';
import base from '../../playwright.config.js';

export default defineConfig({
  ...base,
  testDir: 'specs',
  outputDir: '../../../test-results/frameworks',
  globalSetup: './support/install-library.js',
  // A worker builds an app once for all its tests, so a second worker would only build it again.
  workers: 1,
  projects: base.projects
    .filter(({ name }) => name === 'chromium' || name === 'firefox')
    // Firefox is slow to open pages, so it tries each router with the History API only.
    .map(({ name, use }) => ({ name, use, grepInvert: name === 'firefox' ? /Navigation API/ : undefined })),
});
