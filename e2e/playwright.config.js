import { defineConfig } from '@playwright/test';
import { findProgram, launchOptions, optionalProgram } from './support/setup/programs.js';

const project = (name) => {
  const { channel, ...options } = launchOptions(name);
  return { name, use: { browserName: name, channel, launchOptions: options } };
};

/** The specs that hold for both entries. A test tagged `@full` needs something that only the full entry has. */
const CONTRACT = [
  'e2e/library/{mocked-api,never-early}.spec.js',
  'still-fetch/{aborts,arguments,bodies,responses}.spec.js',
  'navigation/{beginnings,cancels,leaving,url-changes}.spec.js',
];

const liteProject = (name) => ({
  name: `${name}-lite`,
  use: { ...project(name).use, entry: 'lite/index' },
  testMatch: CONTRACT,
  grepInvert: /@full/,
});

// Workers read this file too; only the main process should say that Firefox is missing.
const hasFirefox = (process.env.TEST_WORKER_INDEX ? findProgram : optionalProgram)('firefox');

const ELSEWHERE = ['e2e/{node,webkit,integrations}/**'];

export default defineConfig({
  testDir: '.',
  outputDir: '../test-results',
  globalSetup: './support/build.js',
  forbidOnly: Boolean(process.env.CI),
  // Only a test that hangs should time out, however busy the machine is.
  timeout: 180_000,
  expect: { timeout: 30_000 },
  workers: 2,
  reporter: 'list',
  projects: [
    { name: 'node', testMatch: 'e2e/node/*.spec.js' },
    { ...project('chromium'), testIgnore: ELSEWHERE },
    liteProject('chromium'),
    ...(hasFirefox ? [{ ...project('firefox'), testIgnore: ELSEWHERE }, liteProject('firefox')] : []),
  ],
});
