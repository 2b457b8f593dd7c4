import AxeBuilder from '@axe-core/playwright';
import { test as base, expect } from '../support/fixtures.js';

export { expect };

/** Runs in the page: puts the library, the panel and a few helpers on `window`. */
async function loadLibrary() {
  const modules = await Promise.all(
    ['index', 'devtools/index', 'stores/tabs'].map((name) => import(`/lib/${name}.js`)),
  );
  Object.assign(window, ...modules);
  window.outcomes = {};
  /** Notes how a call ends, as its status or its error's name. */
  window.track = (name, promise) =>
    promise.then(
      (value) => (window.outcomes[name] = value?.status ?? 'done'),
      (error) => (window.outcomes[name] = error.name),
    );
  window.get = (path, init) => window.track(path, window.api(`/api${path}`, init));
}

export async function openPage(page, url) {
  await page.goto(url);
  await page.evaluate(loadLibrary);
}

/** Stops the page's clock; `page.clock.runFor` then moves it. */
export async function stopClock(page) {
  await page.clock.install({ time: 0 });
  await page.clock.pauseAt(3_600_000);
}

/** Presses the button and returns the file. Playwright can't save a stock Firefox's download, so it is read at its URL. */
async function exportHar(page, root) {
  await page.evaluate(() => {
    HTMLAnchorElement.prototype.click = function () {
      window.saved = fetch(this.href).then(async (response) => ({ name: this.download, text: await response.text() }));
    };
  });
  await root.getByRole('button', { name: 'Export HAR' }).click();
  return page.evaluate(() => window.saved);
}

export const test = base.extend({
  /** The open panel's parts, on a page whose /api/ answers with the status in `?status=`, or 200. */
  panel: async ({ page, site }, use) => {
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.message));
    site.app.all('/api/*rest', (request, response) => response.sendStatus(Number(request.query.status ?? 200)));
    await openPage(page, site.url);
    const root = page.getByRole('region', { name: 'throttled-fetch devtools' });
    const rows = root.getByRole('row');
    await use({
      root,
      rows,
      names: rows.locator('.path'),
      row: (text) => rows.filter({ hasText: text }),
      button: (name) => root.getByRole('button', { name, exact: true }),
      show: (view) => root.getByRole('tab', { name: view }).click(),
      launcher: page.getByRole('button', { name: 'Open throttled-fetch devtools' }),
      details: root.getByRole('region', { name: 'Details' }),
      fact: (name) => root.locator(`dt:text-is("${name}") + dd`),
      exportHar: () => exportHar(page, root),
      outcomes: () => page.evaluate(() => window.outcomes),
    });
    // Firefox itself reports this of a response without CORS headers.
    expect(errors.filter((message) => !message.startsWith('The Same Origin Policy'))).toEqual([]);
  },
});

/** Expects no axe violation in the panel, and no control outside the window. */
export async function expectAccessible(page, panel) {
  const axe = new AxeBuilder({ page }).include('throttled-fetch-devtools').setLegacyMode();
  const { violations } = await axe.options({ resultTypes: ['violations'] }).analyze();
  expect(violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).toEqual([]);
  const outside = await panel.root
    .locator('button, input, select')
    .evaluateAll((controls) =>
      controls
        .filter((control) => control.getBoundingClientRect().right > innerWidth)
        .map(({ outerHTML }) => outerHTML),
    );
  expect(outside).toEqual([]);
}

/**
 * Reads elements' edges off the time axis, as a person would: in milliseconds since the mount, with the length of a
 * pixel.
 */
export function readTimes(locator) {
  return locator.evaluateAll((elements) => {
    const ticks = [...elements[0].getRootNode().querySelectorAll('.tick')].map((tick) => ({
      x: tick.getBoundingClientRect().left,
      ms: Number.parseFloat(tick.textContent) * 1000,
    }));
    const pixel = (ticks.at(-1).ms - ticks[0].ms) / (ticks.at(-1).x - ticks[0].x);
    const timeAt = (x) => ticks[0].ms + (x - ticks[0].x) * pixel;
    return elements.map((element) => {
      const { left, right } = element.getBoundingClientRect();
      return { from: timeAt(left), to: timeAt(right), pixel };
    });
  });
}

/** Expects the elements to stretch between these times, to the pixel. */
export async function expectSpans(locator, spans) {
  await expect(locator).toHaveCount(spans.length);
  for (const [index, { from, to, pixel }] of (await readTimes(locator)).entries()) {
    expect(Math.abs(from - spans[index][0]), `start of span ${index}, drawn at ${from}`).toBeLessThan(pixel);
    expect(Math.abs(to - spans[index][1]), `end of span ${index}, drawn at ${to}`).toBeLessThan(pixel);
  }
}
