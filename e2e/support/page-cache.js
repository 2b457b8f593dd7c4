import { launchOptions } from './setup/programs.js';

/** Launches a browser with its back/forward cache, which Playwright turns off by default. */
export const launchWithPageCache = (playwright, browserName) =>
  playwright[browserName].launch({
    ...launchOptions(browserName),
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
  });
