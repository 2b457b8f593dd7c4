import { expect, test } from './support.js';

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
  ['is in a shadow root', true, () => dialog.close()],
]) {
  test(`works during and after a modal dialog that ${name}`, async ({ page, panel }) => {
    await page.evaluate(async () => {
      window.limiter = createLimiter();
      mountDevtools(limiter, { open: true });
      for (let count = 0; count < 200; count++) await limiter.trigger();
    });
    await expect(panel.row('Call #200')).toBeInViewport();
    const box = await panel.root.boundingBox();
    await page.evaluate(openDialog, isInShadow);
    await expect(panel.row('Call #200')).toBeInViewport();
    await panel.button('Pause').click({ timeout: 3000 });
    expect(await page.evaluate(() => [limiter.status().paused, dialog.open])).toEqual([true, true]);
    expect(await panel.root.boundingBox()).toEqual(box);
    await page.evaluate(end);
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
