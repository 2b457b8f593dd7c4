// Retakes docs/screenshot.png: a real run of the demo's first scene, with the panel's timeline.
import { mkdir, writeFile } from 'node:fs/promises';
import { chromium } from '@playwright/test';
import { startDemoSite } from './demo-site.js';
import { launchOptions } from './setup/programs.js';

const FILE = new URL('../../docs/screenshot.png', import.meta.url);
const MAX_BYTES = 300_000;
/** The rows around the 100th call show the last two waves of starts. */
const FIRST_ROW = 95;

async function takePicture(browser, url) {
  const page = await browser.newPage({ viewport: { width: 1240, height: 1400 }, colorScheme: 'light' });
  await page.goto(url);
  await page.getByRole('button', { name: 'Load 120 albums' }).click();
  await page.getByText('throttledFetch: Complete').waitFor({ timeout: 60_000 });

  const panel = page.getByRole('region', { name: 'throttled-fetch devtools' });
  await panel.getByRole('grid').evaluate((grid, row) => {
    grid.scrollTop = (row - 1) * grid.querySelector('[role="row"]').offsetHeight;
  }, FIRST_ROW);
  await panel.locator(`[aria-rowindex="${FIRST_ROW}"]`).waitFor();
  await page.mouse.move(0, 0);

  const { y, height } = await panel.boundingBox();
  return page.screenshot({ clip: { x: 0, y: 0, width: 1240, height: y + height + 28 }, animations: 'disabled' });
}

const site = await startDemoSite();
let browser;
try {
  // Grey antialiasing survives scaling, and compresses better than the coloured kind.
  browser = await chromium.launch({ ...launchOptions('chromium'), args: ['--disable-lcd-text'] });
  const picture = await takePicture(browser, site.url);
  if (picture.length > MAX_BYTES) throw new Error(`The picture has ${picture.length} bytes; ${MAX_BYTES} are allowed.`);
  await mkdir(new URL('.', FILE), { recursive: true });
  await writeFile(FILE, picture);
  console.log(`Wrote docs/screenshot.png (${Math.round(picture.length / 1000)} kB).`);
} finally {
  await browser?.close();
  await site.close();
}
