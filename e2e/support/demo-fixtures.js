import { test as base, expect } from '@playwright/test';
import { startDemoSite } from './demo-site.js';

export { expect };

/** Runs in the page: the calls that one mock server has answered, in the order in which its handler got them. */
function readLog(server) {
  const prefix = `/api/${server}/`;
  return performance
    .getEntriesByType('measure')
    .filter(({ name }) => name.startsWith(prefix))
    .map(({ name, startTime, duration, detail }) => ({
      path: name.slice(prefix.length),
      seenAt: startTime,
      answeredAt: startTime + duration,
      ...detail,
    }));
}

/** Runs in the page: marks the moment at which each call leaves, by its path. */
function markDepartures() {
  const { fetch } = window;
  window.fetch = (input, init) => {
    performance.mark(new URL(input.url ?? input, location.href).pathname);
    return fetch(input, init);
  };
}

/** Runs in the page: how many calls one mock server answered more than `ms` after they left. */
function countSlowerThan([server, ms]) {
  return performance.getEntriesByType('measure').filter(({ name, startTime, duration }) => {
    const left = performance.getEntriesByName(name, 'mark').findLast((mark) => mark.startTime <= startTime);
    return name.startsWith(`/api/${server}/`) && startTime + duration - left.startTime > ms;
  }).length;
}

/** Times are shown to a tenth of a second. */
export const ROUNDING = 50;

/** The time from the first call's arrival to the last answer. */
export function spanOf(log) {
  expect(log).not.toEqual([]);
  return Math.max(...log.map(({ answeredAt }) => answeredAt)) - Math.min(...log.map(({ seenAt }) => seenAt));
}

/** The parts of the demo in one page. */
export function demoIn(page, url) {
  const log = (server) => page.evaluate(readLog, server);
  return {
    page,
    url,
    /** The page draws nothing until MSW's worker is ready. */
    async open(scene = '') {
      await page.goto(`${url}#/${scene}`);
      await expect(page.getByRole('navigation', { name: 'Scenes' })).toBeVisible();
    },
    panel: page.getByRole('region', { name: 'throttled-fetch devtools' }),
    region: (name) => page.getByRole('region', { name, exact: true }),
    stat: (region, name) => region.locator(`dt:text-is("${name}") + dd`),
    now: () => page.evaluate(() => performance.now()),
    log,
    /**
     * A limit holds only for calls that arrive within `maxTransit`, and a busy machine can keep one in MSW's worker for
     * longer. Each such call frees its place early, and so excuses one 429. On a quiet machine there are none.
     */
    lateCalls: (server, maxTransit) => page.evaluate(countSlowerThan, [server, maxTransit]),
    /** A stopwatch must cover the calls in `log`, and no more than the time `since` a moment before they were made. */
    async expectTime(stat, log, since) {
      const shown = 1000 * Number.parseFloat(await stat.textContent());
      expect(shown).toBeGreaterThanOrEqual(spanOf(log) - ROUNDING);
      expect(shown).toBeLessThanOrEqual((await this.now()) - since + ROUNDING);
    },
    /** Waits until the server has answered exactly `count` calls. */
    async answers(server, count) {
      await expect.poll(async () => (await log(server)).length, { timeout: 30_000, intervals: [100] }).toBe(count);
      return log(server);
    },
  };
}

/** Types over a field's text and presses Enter. In Firefox, `fill` commits nothing, and appends in a shadow root. */
export async function enter(field, value) {
  await field.press('ControlOrMeta+a');
  const { keyboard } = field.page();
  await keyboard.press('Backspace');
  await keyboard.type(`${value}\n`);
}

export const withStatus = (log, status) => log.filter((call) => call.status === status);

export const albumPaths = (count, firstId = 1) =>
  Array.from({ length: count }, (_, index) => `albums/${firstId + index}`);

/** Sorted, since calls that leave close together can overtake each other. */
export const pathsOf = (log) => log.map(({ path }) => path).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));

export const test = base.extend({
  demoSite: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
    async ({}, use) => {
      const site = await startDemoSite();
      await use(site);
      await site.close();
    },
    { scope: 'worker', timeout: 120_000 },
  ],
  /** The static build. A test fails if the page throws or leaves a rejection unhandled. */
  demo: async ({ page, demoSite }, use) => {
    await page.context().addInitScript(markDepartures);
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.message));
    await use(demoIn(page, demoSite.url));
    // Firefox itself reports this of a call that is aborted while a service worker has it.
    expect(errors.filter((message) => !message.includes('A ServiceWorker intercepted the request'))).toEqual([]);
  },
});
