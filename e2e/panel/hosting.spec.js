import { expect, expectAccessible, openPage, stopClock, test } from './support.js';

/** Runs in the page: mounts a panel on calls in many states, with bands and marks. */
async function mountBusyPanel(options) {
  window.api = createThrottledFetch({ limits: [{ max: 3, per: 600_000 }] });
  window.unmount = mountDevtools(api, options);
  await Promise.all([get('/fine', { throttle: { tag: 'list' } }), get('/missing?status=404'), get('/also-fine')]);
  for (const name of ['dropped', 'waiting', 'last']) get(`/${name}`, { throttle: { tag: name } });
  api.cancel({ tag: 'dropped' });
  api.penalty(300_000);
}

const heightOf = async (locator) => Math.round((await locator.boundingBox()).height);

test('opens from a launcher that counts, resizes, and remembers both', async ({ page, site, panel }) => {
  await page.evaluate(mountBusyPanel);
  await expect(panel.launcher).toHaveText('2 waiting');
  await panel.launcher.click();
  const before = await panel.root.boundingBox();
  expect(before.y + before.height).toBe(page.viewportSize().height);
  await page.mouse.move(200, before.y);
  await page.mouse.down();
  await page.mouse.move(200, before.y - 100, { steps: 2 });
  await page.mouse.up();
  await panel.root.getByRole('separator', { name: 'Panel height' }).press('ArrowDown');
  const height = await heightOf(panel.root);
  expect(Math.abs(height - before.height - 60)).toBeLessThanOrEqual(1);

  await openPage(page, site.url);
  await page.evaluate(mountBusyPanel);
  expect(await heightOf(panel.root)).toBe(height);
  await page.evaluate(() => {
    unmount();
    localStorage.setItem('throttled-fetch:devtools', '{"version":');
    Storage.prototype.setItem = () => {
      throw new DOMException('Storage is full', 'QuotaExceededError');
    };
    mountDevtools(api);
  });
  await panel.launcher.click();
  expect(await heightOf(panel.root)).toBe(before.height);
});

test('opens and closes where storage is blocked', async ({ page, panel }) => {
  await page.evaluate(() => {
    Object.defineProperty(window, 'localStorage', {
      get() {
        throw new DOMException('Access is denied', 'SecurityError');
      },
    });
  });
  await page.evaluate(mountBusyPanel);
  await panel.launcher.click();
  await expect(panel.rows).toHaveCount(6);
  await panel.button('Close devtools').click();
  await expect(panel.launcher).toHaveText('2 waiting');
});

test('works by keyboard alone, and keeps typing from the page', async ({ page, panel }) => {
  await page.evaluate(mountBusyPanel);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press('Tab', 'Enter');
  await expect(panel.root.getByRole('tab', { name: 'Timeline' })).toBeFocused();
  await press('ArrowRight');
  await expect(panel.names).toHaveText(['/api/waiting', '/api/last']);
  await press(...Array(14).fill('Tab'));
  await expect(panel.root.getByRole('grid')).toBeFocused();
  await press('ArrowDown', 'ArrowDown');
  await expect(panel.fact('Tag')).toHaveText('last');
  await press('Delete');
  await expect(panel.names).toHaveText(['/api/waiting']);
  await press('Escape');
  await expect(panel.details).toBeHidden();
  await press('Escape');
  await expect(panel.launcher).toBeFocused();

  await page.evaluate(() => {
    window.heard = [];
    addEventListener('keydown', ({ key }) => heard.push(key));
  });
  await press('Enter');
  await panel.root.getByLabel('Filter').press('j');
  expect(await page.evaluate(() => heard)).toEqual(['Enter']);
});

for (const [theme, width, background] of [
  ['light', 1280, 'rgb(255, 255, 255)'],
  ['light', 375, 'rgb(255, 255, 255)'],
  ['dark', 1280, 'rgb(20, 23, 29)'],
  ['dark', 375, 'rgb(20, 23, 29)'],
]) {
  test(`has no axe violation or overflow in any view: ${theme}, ${width} px`, async ({ page, panel }) => {
    await page.setViewportSize({ width, height: 700 });
    await page.evaluate(mountBusyPanel, { theme });
    const check = () => expectAccessible(page, panel);
    await check();
    await panel.launcher.click();
    await expect(panel.root).toHaveCSS('background-color', background);
    await panel.row('/api/waiting').click();
    await check();
    await panel.button('Close details').click();
    await panel.show('Queue');
    await check();
    await panel.show('Budget');
    await check();
    await panel.show('Advice');
    await check();
    await panel.show('Timeline');
    await panel.root.getByLabel('Filter').fill('nothing like it');
    await check();
  });
}

test("follows the system's theme unless it is given one", async ({ page, panel, browserName }) => {
  test.skip(browserName === 'firefox', "Playwright can't set a stock Firefox's colour scheme");
  await page.emulateMedia({ colorScheme: 'dark' });
  await page.evaluate(mountBusyPanel, { open: true });
  await expect(panel.root).toHaveCSS('background-color', 'rgb(20, 23, 29)');
  await page.evaluate(() => unmount());
  await page.evaluate(mountBusyPanel, { open: true, theme: 'light' });
  await expect(panel.root).toHaveCSS('background-color', 'rgb(255, 255, 255)');
});

test('looks the same under hostile CSS and a strict CSP, floating and embedded', async ({ page, site, panel }) => {
  const css = `
    html { font-size: 40px; direction: rtl; --page: red; --text: red }
    body { transform: translateX(50px); overflow: hidden; height: 10px }
    *, ::before, ::after { color: red !important; font: italic 30px/3 serif !important; letter-spacing: 5px !important;
      text-transform: uppercase !important; box-sizing: content-box !important }
    div, button, svg, throttled-fetch-devtools { display: none !important; opacity: 0 !important; padding: 9px !important }`;
  site.app.get('/hostile.css', (_request, response) => response.type('css').send(css));
  site.app.get('/hostile', (_request, response) => {
    const policy = "default-src 'none'; script-src 'self'; style-src 'self'; require-trusted-types-for 'script'";
    // Playwright's own evaluate needs eval in Firefox, where Trusted Types would forbid it too.
    const forFirefox = "default-src 'none'; script-src 'self' 'unsafe-eval'; style-src 'self'";
    response.set(
      'Content-Security-Policy',
      `${test.info().project.name === 'firefox' ? forFirefox : policy}; img-src data:`,
    );
    response.send(
      '<!doctype html><link rel="icon" href="data:,"><link rel="stylesheet" href="/hostile.css"><main></main>',
    );
  });
  const looks = async (embedded) => {
    await page.evaluate((embedded) => {
      const target = document.querySelector('main');
      Object.assign(target.style, { width: '900px', height: '400px' });
      const limiter = createLimiter();
      window.unmount = mountDevtools(limiter, { open: true, target: embedded ? target : undefined });
    }, embedded);
    await expect(panel.root.locator('.tick').nth(3)).toBeVisible();
    const parts = await panel.root.evaluate((root) =>
      [root, ...root.querySelectorAll('.header *, .toolbar button, .status *')].map((element) => {
        const { color, backgroundColor, font, letterSpacing, direction } = getComputedStyle(element);
        return [element.clientWidth, element.clientHeight, color, backgroundColor, font, letterSpacing, direction];
      }),
    );
    const box = await panel.root.boundingBox();
    await page.evaluate(() => unmount());
    return { parts, box: embedded ? [box.width, box.height] : box };
  };
  const plain = [await looks(false), await looks(true)];
  expect(plain[1].box).toEqual([900, 400]);

  await openPage(page, `${site.url}/hostile`);
  await page.evaluate(() => {
    window.violations = [];
    addEventListener('securitypolicyviolation', ({ violatedDirective }) => violations.push(violatedDirective));
  });
  expect([await looks(false), await looks(true)]).toEqual(plain);
  expect(await page.evaluate(() => violations)).toEqual([]);
});

test('draws nothing while idle or closed, and leaves nothing behind', async ({ page, panel }) => {
  await stopClock(page);
  await page.evaluate(() => {
    window.before = document.documentElement.outerHTML;
    window.work = 0;
    for (const name of ['requestAnimationFrame', 'setTimeout']) {
      const original = window[name];
      window[name] = (callback, delay) =>
        original(() => {
          work += 1;
          callback();
        }, delay);
    }
    window.limiter = createLimiter();
    window.listeners = 0;
    const subscribe = (listener) => {
      const unsubscribe = limiter.subscribe(listener);
      listeners++;
      return () => {
        listeners--;
        unsubscribe();
      };
    };
    window.unmount = mountDevtools({ ...limiter, subscribe }, { open: true });
    limiter.trigger();
  });
  const workIn = async (ms) => {
    await page.evaluate(() => (work = 0));
    await page.clock.runFor(ms);
    return page.evaluate(() => work);
  };
  expect(await workIn(500)).toBeGreaterThan(0);
  await expect(panel.rows).toHaveCount(1);
  expect(await workIn(3000)).toBe(0);

  await page.evaluate(() => void limiter.trigger(() => new Promise(() => {})));
  await panel.button('Close devtools').click();
  await page.clock.runFor(500);
  expect(await workIn(3000)).toBe(0);

  await panel.launcher.click();
  expect(await workIn(200)).toBeGreaterThan(0);
  await page.evaluate(() => {
    unmount();
    unmount();
    limiter.trigger();
  });
  expect(await workIn(3000)).toBe(0);
  const left = await page.evaluate(() => ({
    listeners,
    sheets: document.adoptedStyleSheets.length,
    samePage: document.documentElement.outerHTML === before,
  }));
  expect(left).toEqual({ listeners: 0, sheets: 0, samePage: true });
});
