// The main browser specs, in WebKitGTK. driver.js has the part of Playwright's interface that they may use.
import { defineConfig } from '@playwright/test';
import base from '../playwright.config.js';

process.env.USE_WEBKIT = 'true';

const NOT_FOR_WEBKIT = [
  // The driver has no mouse or keyboard.
  /a real (modified )?click/,
  // WebKitGTK has none of these.
  /Navigation API/,
  /priority reaches the network/,
  /a stream as the body (meets the same fate|is sent whole)/,
  // Its own fetch loses an abort's reason. We keep it, as the standard says.
  /a signal in .* rejects a (waiting|running) call/,
  // Its own fetch ignores a signal that is no AbortSignal. We reject the call, as the standard says.
  /signal: (new AbortController\(\)|new EventTarget\(\)|false) }\) rejects without a turn/,
];

export default defineConfig({
  ...base,
  testDir: '..',
  globalSetup: '../support/build.js',
  outputDir: '../../test-results/webkit',
  // Each worker starts a display and a browser that draws in software.
  workers: 1,
  projects: [
    {
      name: 'webkit',
      use: { browserName: 'webkit' },
      testMatch: [
        'e2e/library/{cross-origin,merging,never-early,not-refused,retry-after-dates}.spec.js',
        'still-fetch/{aborts,arguments,bodies,install,responses}.spec.js',
        'navigation/{beginnings,url-changes}.spec.js',
        'tabs/{sharing,storage,store-contract}.spec.js',
        'e2e/webkit/*.spec.js',
      ],
      grepInvert: NOT_FOR_WEBKIT,
    },
  ],
});
