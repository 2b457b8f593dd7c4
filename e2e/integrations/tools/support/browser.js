import { chromium } from 'playwright-core';
import { createServer } from 'vite';
import { onTestFinished } from 'vitest';
import { launchOptions } from '../../../support/setup/programs.js';

/** Serves a folder with Vite's dev server and opens it in Chromium. `errors` collects what the page throws or logs. */
export async function openInVite(root) {
  const vite = await createServer({
    root,
    cacheDir: `${root}/node_modules/.vite`,
    configFile: false,
    logLevel: 'error',
    server: { host: '127.0.0.1', port: 0 },
  });
  onTestFinished(() => vite.close());
  await vite.listen();
  const browser = await chromium.launch(launchOptions('chromium'));
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await page.goto(vite.resolvedUrls.local[0]);
  return { page, errors };
}

export const pageFor = (script) =>
  `<!doctype html><link rel="icon" href="data:,"><main></main><script type="module" src="/${script}"></script>`;
