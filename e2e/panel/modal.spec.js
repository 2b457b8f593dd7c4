import { fileURLToPath } from 'node:url';
import { bundle } from '../support/bundle.js';
import { expect, test } from './support.js';

const fileOf = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Runs in the page: mounts an open panel with more rows than fit. */
async function mountFullPanel() {
  window.limiter = createLimiter();
  window.unmount = mountDevtools(limiter, { open: true });
  for (let count = 0; count < 200; count++) await limiter.trigger();
}

/** Runs in the page: opens a modal dialog that closes at any click that reaches it, as on its backdrop. */
function openDialog(isInShadow) {
  const holder = document.body.appendChild(document.createElement('div'));
  const dialog = document.createElement('dialog');
  (isInShadow ? holder.attachShadow({ mode: 'open' }) : holder).append(dialog);
  dialog.innerHTML = '<button>Save</button>';
  dialog.style.cssText = 'transform: scale(0.9); overflow: hidden';
  dialog.onclick = () => dialog.close();
  dialog.showModal();
  Object.assign(window, { holder, dialog });
}

for (const [name, isInShadow, end] of [
  ['is closed', false, () => dialog.close()],
  ['is removed while open', false, () => holder.remove()],
  ['goes with its <body>', false, () => document.body.replaceWith(document.createElement('body'))],
  ['is in a shadow root', true, () => dialog.close()],
]) {
  test(`works during and after a modal dialog that ${name}`, async ({ page, panel }) => {
    await page.evaluate(mountFullPanel);
    await expect(panel.row('Call #200')).toBeInViewport();
    const box = await panel.root.boundingBox();
    await page.evaluate(openDialog, isInShadow);
    await expect(panel.row('Call #200')).toBeInViewport();
    await panel.button('Pause').click({ timeout: 3000 });
    expect(await page.evaluate(() => [limiter.status().paused, dialog.open])).toEqual([true, true]);
    expect(await panel.root.boundingBox()).toEqual(box);
    await page.evaluate(end);
    await expect(panel.row('Call #200')).toBeInViewport();
    await panel.button('Resume').click();
    expect(await page.evaluate(() => limiter.status().paused)).toBe(false);
  });
}

test('opens over a dialog from before the mount, and Escape closes the panel alone', async ({ page, panel }) => {
  await page.evaluate(openDialog, false);
  await page.evaluate(() => void mountDevtools(createLimiter()));
  await panel.launcher.click({ timeout: 3000 });
  await page.keyboard.press('Escape');
  await expect(panel.launcher).toBeVisible();
  expect(await page.evaluate(() => dialog.open)).toBe(true);
});

for (const kind of ['floating', 'embedded']) {
  test(`Escape in a field undoes the typing, and leaves a native dialog open: ${kind}`, async ({ page, panel }) => {
    await page.evaluate(openDialog, false);
    await page.evaluate((kind) => {
      dialog.style.width = '900px';
      mountDevtools(createLimiter(), { open: true, target: kind === 'embedded' ? dialog : undefined });
    }, kind);
    for (const field of [panel.root.getByLabel('Interval'), panel.root.getByLabel('Filter')]) {
      const before = await field.inputValue();
      await field.fill('77');
      // The second finds nothing left to undo.
      for (let count = 0; count < 2; count++) await page.keyboard.press('Escape');
      expect(await page.evaluate(() => dialog.open)).toBe(true);
      await expect(field).toHaveValue(before);
    }
  });
}

async function openRadix(page) {
  await page.addScriptTag({ type: 'module', content: await bundle(fileOf('radix-app.js')) });
}

async function openBootstrap(page) {
  await page.addStyleTag({ path: fileOf('../../node_modules/bootstrap/dist/css/bootstrap.min.css') });
  await page.addScriptTag({ path: fileOf('../../node_modules/bootstrap/dist/js/bootstrap.bundle.min.js') });
  await page.evaluate(() => {
    document.querySelector('main').innerHTML = `<div class="modal" tabindex="-1"><div class="modal-dialog">
      <div class="modal-content"><input id="name" onblur="wasBlurred = true"></div></div></div>`;
    new bootstrap.Modal('.modal').show();
  });
}

for (const [name, open] of [
  ['Radix', openRadix],
  ['Bootstrap', openBootstrap],
]) {
  test(`takes clicks, the wheel, typing and Escape beside a ${name} modal`, async ({ page, panel }) => {
    await page.evaluate(mountFullPanel);
    await open(page);
    const field = page.locator('#name');
    await field.click();
    await page.keyboard.type('Ada');

    const filter = panel.root.getByLabel('Filter');
    await filter.click();
    await page.keyboard.type('Call');
    await expect(filter).toHaveValue('Call');
    await expect(field).toHaveValue('Ada');
    expect(await page.evaluate(() => window.wasBlurred)).toBe(true);
    await page.keyboard.press('Escape');
    await panel.button('Pause').click();
    expect(await page.evaluate(() => limiter.status().paused)).toBe(true);
    await panel.row('Call #200').hover();
    await page.mouse.wheel(0, -300);
    await expect(panel.row('Call #200')).not.toBeInViewport();
    await panel.button('Resume').press('Escape');
    await expect(panel.launcher).toBeFocused();

    // The modal is still open, and still hears what is meant for it.
    await field.click();
    await page.keyboard.press('Escape');
    await expect(field).toBeHidden();
  });
}

for (const [name, swap] of [
  ['a new <body>', () => document.body.replaceWith(document.createElement('body'))],
  ['new content in <body>', () => document.body.replaceChildren('Next')],
]) {
  test(`leaves <html> as React 18 needs it for hydration, and outlasts ${name}`, async ({ page, panel }) => {
    await page.evaluate(mountFullPanel);
    await page.evaluate(() => document.body.append('More'));
    await panel.button('Pause').click();
    await expect(panel.button('Resume')).toBeFocused();
    await expect(page.locator('html > *')).toHaveCount(2);
    await page.evaluate(swap);
    await panel.button('Resume').click();
    expect(await page.evaluate(() => limiter.status().paused)).toBe(false);
  });
}

for (const [name, visit] of [
  ['by a link', (page) => page.getByRole('link', { name: 'Go on' }).click()],
  ['from code', (page) => page.evaluate(() => Turbo.visit('/next'))],
]) {
  test(`stays through Turbo visits ${name}, and through a dialog after them`, async ({ page, site, panel }) => {
    site.app.get('/next', (_request, response) => response.send('<!doctype html><title>Next</title><h1>Next</h1>'));
    await page.addScriptTag({ path: fileOf('../../node_modules/@hotwired/turbo/dist/turbo.es2017-umd.js') });
    await page.evaluate(mountFullPanel);
    await expect(panel.row('Call #200')).toBeInViewport();
    await page.evaluate(() => document.body.insertAdjacentHTML('afterbegin', '<a href="/next">Go on</a>'));
    await visit(page);
    await expect(page.locator('h1')).toHaveText('Next');
    await expect(panel.row('Call #200')).toBeInViewport();

    await page.evaluate(openDialog, false);
    await panel.button('Pause').click();
    await page.evaluate(() => dialog.close());
    await panel.button('Resume').click();

    // Turbo restores a copy of the first <body>, which must hold no copy of the panel.
    await page.evaluate(() => history.back());
    await expect(page.locator('main')).toBeAttached();
    await expect(panel.row('Call #200')).toBeInViewport();
    await page.evaluate(() => unmount());
    await expect(page.locator('throttled-fetch-devtools')).toHaveCount(0);
  });
}
