import { expect, parkPointer, test, withEitherApi } from './support.js';

const link = (page, name) => page.getByRole('link', { name });
const calling = (page, name) => page.evaluate((name) => void call(name), name);
const letTimePass = (page) => page.evaluate('runTimers(); stopTimers()');

/** Follows a link where it is, as a router would, with `between` after the click. */
const follow = (page, name, between = `push('/app/${name}')`) =>
  page.evaluate(`document.getElementById('${name}').click(); call('loader'); ${between}; drain()`);

const PRELOADED = { sent: ['preload', 'loader'], cancelled: ['old'] };

withEitherApi(() => {
  test.beforeEach(async ({ page }) => {
    await parkPointer(page);
    await page.evaluate(() => {
      add('<p><a id="b" href="/app/b"><b>first</b></a> <a id="c" href="/app/c">second</a> <input></p>');
      stopTimers();
      window.old = call('old');
    });
  });

  for (const way of ['hover', 'focus']) {
    test(`a call made on ${way} survives and goes first, however much later the link is followed`, async ({ page }) => {
      await link(page, 'first')[way]();
      await calling(page, 'preload');
      await letTimePass(page);
      await calling(page, 'poll');
      expect(await follow(page, 'b')).toEqual({ ...PRELOADED, cancelled: ['old', 'poll'] });
    });

    test(`after ${way} has moved on, calls are not that link's`, async ({ page }) => {
      await link(page, 'first')[way]();
      await calling(page, 'preload');
      await link(page, 'second')[way]();
      await calling(page, 'other');
      await page.getByRole('textbox')[way]();
      await calling(page, 'poll');
      expect(await follow(page, 'b')).toEqual({ ...PRELOADED, cancelled: ['old', 'other', 'poll'] });
    });
  }

  test('a preload goes first from the click on, and not before', async ({ page }) => {
    await link(page, 'first').hover();
    expect(await page.evaluate(`call('preload'); drain()`)).toEqual({ sent: ['old', 'preload'], cancelled: [] });
    await page.evaluate(() => {
      call('urgent', { throttle: { priority: 9 } });
      document.getElementById('c').focus();
      call('preload');
    });
    expect(await follow(page, 'c', '')).toEqual({ sent: ['preload', 'loader', 'urgent'], cancelled: [] });
  });

  test("it holds through a router's begin() and a redirect", async ({ page }) => {
    await link(page, 'first').hover();
    await calling(page, 'preload');
    const outcome = await page.evaluate(`document.getElementById('b').click();
      nav.begin(); call('loader'); push('/app/moved'); drain()`);
    expect(outcome).toEqual(PRELOADED);
  });

  test("it holds when code goes to the link's URL, and for one page only", async ({ page }) => {
    await link(page, 'first').hover();
    expect(await page.evaluate(`call('preload'); push('/app/b'); call('loader'); drain()`)).toEqual(PRELOADED);
    await link(page, 'second').hover();
    expect(await page.evaluate(`call('preload'); push('/app/c'); push('/app/d'); drain()`)).toEqual({
      sent: [],
      cancelled: ['preload'],
    });
  });

  test("the next page's calls are no preloads of the link that was left under the pointer", async ({ page }) => {
    await link(page, 'first').hover();
    await page.evaluate(`push('/app/c'); void call('next')`);
    expect(await follow(page, 'b')).toEqual({ sent: ['loader'], cancelled: ['old', 'next'] });
  });

  const laterSigns = {
    'the pointer moves': (page) => link(page, 'first').hover({ position: { x: 2, y: 2 } }),
    'the pointer is pressed': (page) => page.mouse.down(),
    "the loader's code arrives": (page, app) =>
      page.addScriptTag({ url: `${app.url}/portable/tools.js`, type: 'module' }),
  };
  for (const [sign, give] of Object.entries(laterSigns)) {
    test(`a preload may begin late, when ${sign}`, async ({ page, app }) => {
      await link(page, 'first').hover();
      await letTimePass(page);
      await give(page, app);
      await calling(page, 'preload');
      const outcome = await follow(page, 'b');
      await parkPointer(page);
      await page.mouse.up();
      expect(outcome).toEqual(PRELOADED);
    });
  }

  test('a preload that is answered may ask for more, and another call may not', async ({ page }) => {
    await link(page, 'first').hover();
    await page.evaluate(async () => {
      const answer = (result) => {
        api.resume();
        api.pause();
        return result;
      };
      const step = call('step');
      runTimers();
      stopTimers();
      await answer(old);
      call('poll');
      await answer(step);
      call('preload');
    });
    expect(await follow(page, 'b')).toEqual({ sent: ['old', 'step', 'preload', 'loader'], cancelled: ['poll'] });
  });

  test('a write made on hover keeps its place', async ({ page }) => {
    await page.evaluate(() => void call('first', { method: 'PUT' }));
    await link(page, 'first').hover();
    await page.evaluate(() => void call('second', { method: 'PUT' }));
    expect(await follow(page, 'b')).toEqual({ sent: ['loader', 'first', 'second'], cancelled: ['old'] });
  });

  test('with inFlight, a running preload is not aborted', async ({ page }) => {
    await page.evaluate(() => {
      runTimers();
      watch({ inFlight: true });
      return drain().then(stopTimers);
    });
    await link(page, 'first').hover();
    await page.evaluate(() => {
      const held = new Promise((resolve) => Object.assign(window, { answer: resolve }));
      api.configure({ fetch: () => held.then(() => new Response()) });
      api.resume();
      call('preload');
    });
    expect(await follow(page, 'b', `push('/app/b'); answer()`)).toEqual({ ...PRELOADED, cancelled: [] });
  });
});
