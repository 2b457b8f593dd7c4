import { expect, test, withEitherApi } from './support.js';

/** A router that loads after `begin` and before it changes the URL. */
const load = (page, begin, commit = 'push(to)') =>
  page.evaluate(`(async () => {
    const to = '/app/' + Math.random();
    call('old'); ${begin}; call('loader'); ${commit}; return drain();
  })()`);

const link = (attributes = '') => `add('<a ${attributes} href="' + to + '"><b>link</b></a>')`;
const clickWith = (init) =>
  `${link()}.dispatchEvent(new MouseEvent('click', { bubbles: true, cancelable: true, ...${JSON.stringify(init)} }))`;

const BEGUN = { sent: ['loader'], cancelled: ['old'] };

withEitherApi(() => {
  test("calls made after a click, a submit or begin() are the new page's", async ({ page }) => {
    for (const begin of [
      'const { begin } = nav; begin()',
      `${link()}.firstChild.click()`,
      ...['_self', '_SELF', '_top', '_parent'].map((target) => `${link(`target="${target}"`)}.click()`),
      `add('<base target="_Top"><a href="' + to + '">link</a>').click()`,
      `add('<form target="_top" action="' + to + '"></form>').requestSubmit()`,
      `const a = ${link()}; add('<div></div>').attachShadow({ mode: 'open' }).append(a); a.click()`,
      `add('<form action="' + to + '"><input name="action"><input name="target"></form>').requestSubmit()`,
      `add('<form><button formaction="' + to + '"></button></form>').firstChild.click()`,
    ]) {
      expect(await load(page, begin), begin).toEqual(BEGUN);
    }
  });

  test('a mark holds through a saved scroll position, a bare pushState and a hash route', async ({ page }) => {
    expect(await load(page, 'nav.begin()', `history.replaceState({ scroll: 1 }, ''); push(to)`)).toEqual(BEGUN);
    const barePush = `History.prototype.pushState.call(history, {}, '', to); call('later')`;
    expect(await load(page, 'nav.begin()', barePush)).toEqual({ ...BEGUN, sent: ['loader', 'later'] });
    expect(await load(page, 'nav.begin()', `location.hash = to; await next('hashchange')`)).toEqual(BEGUN);
    const hashLink = `add('<a href="#' + to + '">link</a>', true).click()`;
    expect(await load(page, hashLink, `await next('hashchange')`)).toEqual(BEGUN);
  });

  test('a blocked navigation loses nothing', async ({ page }) => {
    for (const begin of ['nav.begin()', `${link()}.click()`]) {
      expect(await load(page, begin, ''), begin).toEqual({ sent: ['loader', 'old'], cancelled: [] });
    }
  });

  test("a click that won't change this page begins nothing", async ({ page, app }) => {
    for (const click of [
      ...['ctrlKey', 'metaKey', 'shiftKey', 'altKey'].map((key) => clickWith({ [key]: true })),
      clickWith({ button: 1 }),
      `${link('target="_blank"')}.click()`,
      `${link('download')}.click()`,
      `add('<base target="other"><a href="' + to + '">link</a>').click()`,
      `add('<form target="_blank" action="' + to + '"></form>').requestSubmit()`,
      ...['?q=1', '#section', 'http://[', `${app.url.replace('127.0.0.1', 'localhost')}/app/b`].map(
        (href) => `add('<a href="${href}">link</a>').click()`,
      ),
    ]) {
      expect(await load(page, click, ''), click).toEqual({ sent: ['old', 'loader'], cancelled: [] });
    }
  });

  test("a real modified click opens a tab and leaves this one's queue alone", async ({ page }) => {
    await page.evaluate(() => {
      call('old');
      add('<a href="/page/b">link</a>', true);
    });
    const [opened] = await Promise.all([
      page.context().waitForEvent('page'),
      page.getByRole('link').click({ modifiers: ['ControlOrMeta'] }),
    ]);
    await opened.close();
    expect(await page.evaluate(`call('new'); drain()`)).toEqual({ sent: ['old', 'new'], cancelled: [] });
  });

  test('a click elsewhere gives up the page that was loading, and a second click on its link does not', async ({
    page,
  }) => {
    const first = (href) => `add('<a href="' + ${href} + '">link</a>').click(); call('first'); ${link()}.click()`;
    expect(await load(page, first(`'/app/other'`))).toEqual({ sent: ['loader'], cancelled: ['old', 'first'] });
    expect(await load(page, first('to'))).toEqual({ sent: ['loader', 'first'], cancelled: ['old'] });
  });

  test('a mark that led nowhere spares later calls from a push, but not from a step back', async ({ page }) => {
    expect(await load(page, `add('<a href="/app/blocked">link</a>').click()`)).toEqual(BEGUN);
    expect(await load(page, 'nav.begin()', 'await go(-1)')).toEqual({ sent: [], cancelled: ['old', 'loader'] });
  });

  test('a mark counts for one navigation', async ({ page }) => {
    expect(await load(page, 'nav.begin()', `push(to); push('/app/on')`)).toEqual({
      sent: [],
      cancelled: ['old', 'loader'],
    });
  });
});
