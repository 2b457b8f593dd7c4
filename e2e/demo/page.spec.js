import AxeBuilder from '@axe-core/playwright';
import { expect, test } from '../support/demo-fixtures.js';

/** Each scene's link, and what fills the scene with results or a message. */
const scenes = {
  'Side by side': async (page) => {
    await page.getByRole('button', { name: 'Load 120 albums' }).click();
    await page.locator('.tile.rate-limited').first().waitFor();
  },
  Playground: async (page) => {
    await page.getByRole('button', { name: 'Send burst' }).click();
    await page.getByLabel('Mean latency').fill('slow');
  },
  Navigation: (page) => page.locator('.cover').first().waitFor(),
  'Unknown limit': async (page) => {
    await page.getByRole('button', { name: 'Load 60 albums' }).click();
    await page.getByRole('region', { name: 'The limit' }).locator('b').first().waitFor();
  },
  Routes: async (page) => {
    await page.getByLabel('Album title').fill('velvet');
    await page.locator('li .cover').first().waitFor();
  },
  Tabs: async (page) => {
    await page.getByRole('button', { name: /^Send 15/ }).click();
    await page.locator('.tile.answered').first().waitFor();
  },
};

for (const [colorScheme, width] of [
  ['light', 1280],
  ['dark', 375],
]) {
  test.describe(`${colorScheme}, ${width} px wide`, () => {
    test.use({ colorScheme, viewport: { width, height: 800 } });

    test('every scene passes axe, fits the width and loads nothing from elsewhere', async ({ demo, page }) => {
      await demo.open();
      for (const [name, fill] of Object.entries(scenes)) {
        await page.getByRole('link', { name, exact: true }).click();
        await expect(page).toHaveTitle(`${name} · throttled-fetch`);
        await fill(page);
        // The panel has a check of its own, on a stopped clock: its rows would change under this one.
        const axe = new AxeBuilder({ page }).exclude('throttled-fetch-devtools').setLegacyMode();
        const { violations } = await axe.options({ resultTypes: ['violations'] }).analyze();
        expect(violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${name}, ${id}: ${html}`))).toEqual([]);
        expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(width);
      }
      const loaded = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name));
      expect(new Set(loaded.map((url) => new URL(url).origin))).toEqual(new Set([new URL(demo.url).origin]));
    });
  });
}

test('without service workers, the page says what it needs', async ({ demo, page }) => {
  await page.addInitScript(() => delete Navigator.prototype.serviceWorker);
  await page.goto(demo.url);
  await expect(page.getByRole('alert')).toContainText('Open this page on localhost or over HTTPS');
});

test('the mock API answers the first call after its worker was stopped', async ({ demo, page, browserName }) => {
  test.skip(browserName !== 'chromium', 'Only Chromium lets a test stop a service worker');
  await demo.open('playground');
  const session = await page.context().newCDPSession(page);
  await session.send('ServiceWorker.enable');
  await session.send('ServiceWorker.stopAllWorkers');
  expect(await page.evaluate(async () => (await fetch('/api/play/albums/1')).status)).toBe(200);
});

test('the Next link takes the keyboard’s focus to the top of the next scene', async ({ demo, page }) => {
  await demo.open('unknown-limit');
  for (const name of ['Routes', 'Tabs']) {
    await page.getByRole('link', { name: `Next: ${name}` }).press('Enter');
    await expect(page).toHaveTitle(`${name} · throttled-fetch`);
    await expect(page.getByRole('heading', { level: 1 })).toBeFocused();
    await expect(page.locator(':focus')).toBeInViewport();
  }
});

/** Runs in the page: the text of each button and number that spills out of its box or its card, or that wraps. */
function findMisfits() {
  const misfits = [...document.querySelectorAll('.button, .stats dd, .stats dt')].filter((element) => {
    const range = document.createRange();
    range.selectNodeContents(element);
    const text = range.getBoundingClientRect();
    const boxes = [element, element.closest('.card') ?? element].map((box) => box.getBoundingClientRect());
    const spills = boxes.some(({ left, right }) => text.left < left - 1 || text.right > right + 1);
    return spills || text.height > 2 * Number.parseFloat(getComputedStyle(element).fontSize);
  });
  return misfits.map(({ textContent }) => textContent);
}

for (const width of [320, 1280]) {
  test(`at ${width} px, buttons and the widest numbers fit their boxes`, async ({ demo, page }) => {
    await page.setViewportSize({ width, height: 800 });
    await demo.open();
    for (const name of Object.keys(scenes)) {
      await page.getByRole('link', { name, exact: true }).click();
      await expect(page).toHaveTitle(`${name} · throttled-fetch`);
      await page.locator('.stats dd').evaluateAll((numbers) => {
        for (const { firstChild } of numbers) firstChild.data = firstChild.data.endsWith(' s') ? '28.8 s' : '288';
      });
      expect.soft(await page.evaluate(findMisfits), name).toEqual([]);
      expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(width);
    }
  });
}
