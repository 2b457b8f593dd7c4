import { expect, stopClock, test } from './support.js';

const LONG = '/organisations/acme/projects/website/environments/production/deployments/latest';

/** Runs in the page: an instance whose server answers with the status in the path, after 100 ms. */
function mount(options) {
  const fetch = async ({ url }) => {
    await new Promise((resolve) => setTimeout(resolve, 100));
    const status = Number(/\/(\d{3})$/.exec(url)?.[1] ?? 200);
    return new Response(null, { status, headers: status === 429 ? { 'Retry-After': '5' } : {} });
  };
  window.api = createThrottledFetch({ retries: 0, fetch, ...options });
  mountDevtools(api, { open: true });
}

async function play(page, paths, options, ms = 2000) {
  await stopClock(page);
  await page.evaluate(mount, options);
  await page.evaluate((paths) => void paths.map((path) => get(path)), paths);
  await page.clock.runFor(ms);
}

const isCut = (locator) => locator.evaluate(({ scrollWidth, clientWidth }) => scrollWidth > clientWidth);

test('the name column is widened by dragging or by keys, in the timeline and the queue', async ({
  page,
  panel,
  browserName,
}) => {
  await play(page, [LONG, `${LONG}-2`], { interval: 60_000 });
  const name = panel.root.locator('.pathname').first();
  const edge = panel.root.getByRole('separator', { name: 'Name column width' });
  const width = async () => (await panel.root.locator('.name-heading').boundingBox()).width;
  expect(await isCut(name)).toBe(true);
  const { x, y } = await edge.boundingBox();
  await page.mouse.move(x + 5, y + 10);
  await page.mouse.down();
  await page.mouse.move(700, y + 10, { steps: 3 });
  await page.mouse.up();
  await expect.poll(width).toBe(700);
  expect(await isCut(name)).toBe(false);
  await edge.press('ArrowLeft');
  await expect.poll(width).toBe(660);
  await expect(panel.button('Freeze')).toBeVisible();
  await panel.show('Queue');
  await expect.poll(width).toBe(660);
  // Firefox's driver makes two single clicks of a double one, on any element.
  await (browserName === 'firefox' ? edge.dispatchEvent('dblclick') : edge.dblclick());
  await expect.poll(width).toBeLessThan(660);
});

test('rows sort by time waited, and back', async ({ page, panel }) => {
  await play(page, ['/a', '/b', '/c'], { interval: 300 }, 5000);
  await page.evaluate(() => void get('/d'));
  await page.clock.runFor(500);
  await panel.button('Waited').click();
  await expect(panel.names).toHaveText(['/api/c', '/api/b', '/api/a', '/api/d']);
  await panel.button('Waited').click();
  await expect(panel.names).toHaveText(['/api/a', '/api/b', '/api/c', '/api/d']);
});

test('a 200, a 404, a 500 and a 429 each have a bar of their own', async ({ page, panel }) => {
  await play(page, ['/a/200', '/b/404', '/c/500', '/d/429']);
  const looks = await panel.rows
    .locator('.bar.flight')
    .evaluateAll((bars) => bars.map((bar) => getComputedStyle(bar).background));
  expect(new Set(looks).size).toBe(4);
});

test("the labels of overlapping pauses don't overlap", async ({ page, panel }) => {
  await play(page, ['/a/429', '/b/429', '/c/429'], { interval: 300 }, 3000);
  const spans = await panel.root.locator('.band-label').evaluateAll((labels) =>
    labels
      .map((label) => label.getBoundingClientRect())
      .filter(({ width }) => width > 0)
      .map(({ left, right }) => [left, right]),
  );
  expect(spans.length).toBeGreaterThan(1);
  for (const [index, [left]] of spans.sort((a, b) => a[0] - b[0]).entries()) {
    expect(left + 0.5).toBeGreaterThanOrEqual(spans[index - 1]?.[1] ?? 0);
  }
});

test('the interval and the least gap can be read at 390 px', async ({ page, panel }) => {
  await page.setViewportSize({ width: 390, height: 700 });
  await play(page, ['/a', '/b'], { interval: 1250 });
  const side = panel.root.locator('.strip .side');
  await expect(side).toContainText('min gap 1.25 s');
  expect(await isCut(side)).toBe(false);
});

test('no tab or control is cut off at 320 px', async ({ page, panel }) => {
  await page.setViewportSize({ width: 320, height: 700 });
  await play(page, ['/a', '/b', '/c'], { interval: 60_000 });
  for (const part of ['.tabs', '.toolbar']) expect(await isCut(panel.root.locator(part)), part).toBe(false);
});

test('moving a call to the front says where it went', async ({ page, panel }) => {
  await play(
    page,
    Array.from({ length: 60 }, (_, id) => `/albums/${id}`),
    { interval: 60_000 },
  );
  await panel.show('Queue');
  await panel.root.getByRole('grid').press('End');
  await panel.button('Move /api/albums/59 to the front').click();
  await expect(panel.root.getByRole('status')).toHaveText('/api/albums/59 is now number 1 in the queue.');
});
