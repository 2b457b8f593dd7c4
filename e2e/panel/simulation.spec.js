import { expect, expectAccessible, openPage, test } from './support.js';

/** Mounts the panel, makes one call so that there is a lane, and opens the form. Returns the paths that are requested. */
async function openForm(page, panel, { theme, isShared } = {}) {
  const requested = [];
  page.on('request', (request) => requested.push(new URL(request.url()).pathname));
  await page.evaluate(
    async ([theme, isShared]) => {
      window.api = createThrottledFetch({ store: isShared ? tabStore() : undefined, maxHold: 3_600_000 });
      window.unmount = mountDevtools(api, { open: true, theme });
      await get('/albums/0');
    },
    [theme, isShared],
  );
  await panel.button('Try a limit').click();
  return requested;
}

/** In Firefox, `fill` appends to a field in a shadow root. */
async function typeOver(field, text) {
  await field.press('ControlOrMeta+a');
  await field.page().keyboard.type(text);
}

async function limitToTwo(page, panel) {
  await typeOver(panel.root.getByRole('spinbutton', { name: 'Calls' }), '2');
  await typeOver(panel.root.getByLabel('Seconds'), '600');
  await panel.button('Start').click();
  await expect(panel.root.getByRole('status')).toContainText('Simulating 2 per 10 min, with headers');
  await page.evaluate(() => {
    for (let id = 1; id <= 4; id++) get(`/albums/${id}`);
  });
  await expect(panel.root).toContainText('2 waiting · 0 in flight');
}

for (const [way, end] of [
  ['one click', (_, panel) => panel.button('Stop simulating').click()],
  ['the unmount', (page) => page.evaluate(() => unmount())],
]) {
  test(`simulated 429s are marked and never sent, and end with ${way}`, async ({ page, panel }) => {
    const requested = await openForm(page, panel);
    await limitToTwo(page, panel);
    expect(requested).toHaveLength(3);
    await expect(panel.rows.getByRole('img', { name: 'simulated' })).toHaveCount(2);
    await panel.row('/albums/4').click();
    await expect(panel.details).toContainText('This 429 was simulated');
    await end(page, panel);
    await expect.poll(async () => Object.values(await panel.outcomes())).toEqual([200, 200, 200, 200, 200]);
    expect(requested).toHaveLength(5);
    expect(await page.evaluate(() => api.snapshot().lanes.flatMap(({ announced }) => announced))).toEqual([]);
  });
}

test('it goes on while the panel is closed, and the launcher says so', async ({ page, panel }) => {
  await openForm(page, panel);
  await limitToTwo(page, panel);
  await panel.button('Close devtools').click();
  await expect(panel.launcher).toHaveText('2 waiting, simulating a limit');
});

test('another tab on the same store hears nothing of it', async ({ page, panel, site, context }) => {
  await openForm(page, panel, { isShared: true });
  await limitToTwo(page, panel);
  const other = await context.newPage();
  await openPage(other, site.url);
  const status = await other.evaluate(
    async () => (await createThrottledFetch({ store: tabStore() })('/api/albums/9')).status,
  );
  expect(status).toBe(200);
});

test('the next call alone gets a 429, and is then served', async ({ page, panel }) => {
  const requested = await openForm(page, panel);
  await panel.button('429 for the next call').click();
  expect(await page.evaluate(() => get('/albums/1'))).toBe(200);
  await expect(panel.row('/albums/1')).toContainText('×2');
  await expect(panel.button('Stop simulating')).toHaveCount(0);
  expect(requested).toEqual(['/api/albums/0', '/api/albums/1']);
});

test('a limit of no calls is not started', async ({ page, panel }) => {
  await openForm(page, panel);
  await typeOver(panel.root.locator('input[name=max]'), '0');
  await panel.button('Start').click();
  await expect(panel.root.locator('input[name=max]:invalid')).toBeVisible();
  await expect(panel.button('Stop simulating')).toHaveCount(0);
});

for (const [theme, width] of [
  ['light', 1280],
  ['dark', 375],
]) {
  test(`the form and the notice have no axe violation or overflow: ${theme}, ${width} px`, async ({ page, panel }) => {
    await page.setViewportSize({ width, height: 700 });
    await openForm(page, panel, { theme });
    await limitToTwo(page, panel);
    await panel.button('Try a limit').click();
    await expectAccessible(page, panel);
  });
}

test('nothing of it remains after Stop, or after Clear', async ({ page, panel }) => {
  await openForm(page, panel);
  await limitToTwo(page, panel);
  await panel.button('Stop simulating').click();
  await expect(panel.root).toContainText('0 waiting · 0 in flight');
  await page.evaluate(() => get('/albums/5'));
  await expect(panel.row('/albums/5')).toContainText('200');
  await expect(panel.row('/albums/5').locator('.band')).toHaveCount(0);
  await expect(panel.root.locator('.band-cap[title*=" min"]')).toHaveCount(0);
  for (const view of ['Budget', 'Advice']) {
    await panel.show(view);
    await expect(panel.root.getByRole('tabpanel')).not.toContainText(/429s so far|simulated|2 per/i);
  }
  await panel.show('Timeline');
  await panel.button('Clear').click();
  await page.evaluate(() => get('/albums/6'));
  await expect(panel.rows).toHaveCount(1);
  await expect(panel.root.locator('.band, .band-cap')).toHaveCount(0);
});
