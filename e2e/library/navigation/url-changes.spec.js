import { expect, test, withEitherApi } from './support.js';

const CANCELLED = { sent: ['new'], cancelled: ['old'] };
const UNTOUCHED = { sent: ['old', 'new'], cancelled: [] };

/** What becomes of a call made before `change` and one made after it. */
const around = (page, change) =>
  page.evaluate(`(async () => { call('old'); ${change}; call('new'); return drain() })()`);

withEitherApi(() => {
  test("a push, and a replace after a click, cancel the old page's reads, and report it", async ({ page, app }) => {
    expect(await around(page, `push('/app/b')`)).toEqual(CANCELLED);
    expect(await around(page, `document.body.click(); history.replaceState(null, '', '/app/c')`)).toEqual(CANCELLED);
    expect(app.arrivals).toEqual(['new', 'new']);
    expect(await page.evaluate(() => navigations)).toEqual([
      ['/app/a', '/app/b', 1],
      ['/app/b', '/app/c', 1],
    ]);
  });

  test('redirects after the load cancel nothing, and a push after them does', async ({ page }) => {
    await page.reload();
    const redirects = `call('session'); replace('/app/b'); call('b'); nav.begin(); replace('/app/c'); call('c')`;
    expect(await page.evaluate(`${redirects}; drain()`)).toEqual({ sent: ['session', 'b', 'c'], cancelled: [] });
    expect(await page.evaluate(() => navigations.map(([, , count]) => count))).toEqual([0, 0]);
    expect(await around(page, `replace('/app/d'); push('/app/e')`)).toEqual(CANCELLED);
  });

  test('redirects after a navigation spare its calls, and not those of the page before', async ({ page }) => {
    for (const navigate of [
      `add('<a href="/app/b">b</a>').click(); call('first'); push('/app/b')`,
      `document.body.click(); await go(-1); call('first')`,
      `add('<a href="/app/b">b</a>').click(); call('first'); replace('/app/b')`,
      `push('/app/b'); call('first')`,
    ]) {
      const change = `${navigate}; replace('/app/c'); call('second'); nav.begin(); replace('/app/d')`;
      expect(await around(page, change), navigate).toEqual({ sent: ['first', 'second', 'new'], cancelled: ['old'] });
    }
  });

  test('a replace that a real click or key press causes cancels, though it comes later', async ({ page }) => {
    await page.evaluate(() => {
      const button = add('<button>next</button>');
      for (const type of ['click', 'keydown']) button.addEventListener(type, (event) => event.stopPropagation());
    });
    const button = page.getByRole('button');
    await button.click();
    expect(await around(page, `replace('?saved'); replace('/app/b')`)).toEqual(CANCELLED);
    await button.press('j');
    expect(await around(page, `replace('/app/c')`)).toEqual(CANCELLED);
  });

  test('a query, an anchor, a state or a failed push is no new page', async ({ page }) => {
    for (const change of [
      `push('?q=1')`,
      `history.replaceState({ scroll: 1 }, '')`,
      `push('#/')`,
      `add('<a href="#section">a</a>', true).click(); await next('hashchange')`,
      'await go(-1)',
      `try { push('http://127.0.0.1:1/app/b') } catch {}`,
    ]) {
      expect(await around(page, change), change).toEqual(UNTOUCHED);
    }
  });

  test('hash routes are pages, and their queries are not', async ({ page }) => {
    for (const [change, expected] of [
      [`location.hash = '#/b'`, CANCELLED],
      [`push('#/b?q=1')`, UNTOUCHED],
      [`add('<a href="#!/c">c</a>', true).click(); await next('hashchange')`, CANCELLED],
      [`document.body.click(); location.replace('#/d')`, CANCELLED],
      ['await go(-1)', CANCELLED],
    ]) {
      expect(await around(page, change), change).toEqual(expected);
    }
  });

  test('back and forward send nothing of the old page, and cancel it no sooner than 250 ms later', async ({ page }) => {
    await page.evaluate(() => push('/app/b'));
    for (const delta of [-1, 1]) {
      const { time, ...outcome } = await page.evaluate(async (delta) => {
        const start = performance.now();
        const end = call('old').catch(() => performance.now());
        await go(delta);
        call('new');
        return { ...(await drain()), time: (await end) - start };
      }, delta);
      expect(outcome).toEqual(CANCELLED);
      // Firefox rounds its clock to a millisecond.
      expect(time).toBeGreaterThanOrEqual(249);
    }
  });

  test("a call from a popstate listener that runs before ours is the new page's", async ({ page }) => {
    await page.evaluate(() => {
      addEventListener('popstate', () => call('new'), { capture: true });
      watch();
      push('/app/b');
    });
    expect(await page.evaluate(`call('old'); go(-1).then(drain)`)).toEqual(CANCELLED);
  });

  test('a step back that is undone loses nothing', async ({ page }) => {
    await page.evaluate(() => {
      push('/app/b');
      stopTimers();
    });
    expect(await page.evaluate(`call('old'); go(-1).then(() => go(1)).then(runTimers).then(drain)`)).toEqual({
      sent: ['old'],
      cancelled: [],
    });
  });

  test('a step back that is undone loses nothing after a blocked link to the same page', async ({ page }) => {
    const outcome = await page.evaluate(async () => {
      push('/app/b');
      stopTimers();
      call('old');
      add('<a href="/app/a">a</a>').click();
      await go(-1);
      await go(1);
      runTimers();
      return drain();
    });
    expect(outcome).toEqual({ sent: ['old'], cancelled: [] });
  });

  test('going on from a step back settles it at once', async ({ page }) => {
    const outcome = await page.evaluate(async () => {
      push('/app/b');
      stopTimers();
      call('first');
      await go(-1);
      call('second');
      push('/app/c');
      return { ...(await drain()), navigations: navigations.slice(1) };
    });
    expect(outcome).toEqual({
      sent: [],
      cancelled: ['first', 'second'],
      navigations: [
        ['/app/b', '/app/a', 1],
        ['/app/a', '/app/c', 1],
      ],
    });
  });

  test("writes, keep and keepalive survive, behind the new page's reads and before its writes", async ({ page }) => {
    const outcome = await page.evaluate(() => {
      call('get');
      call('head', { method: 'HEAD' });
      for (const method of ['POST', 'PUT', 'PATCH', 'DELETE']) call(method, { method });
      call('keep', { throttle: { keep: true } });
      call('keepalive', { keepalive: true });
      push('/app/b');
      call('new-write', { method: 'PUT' });
      call('new-read', { throttle: { priority: -1 } });
      return drain();
    });
    expect(outcome).toEqual({
      sent: ['new-read', 'POST', 'PUT', 'PATCH', 'DELETE', 'keep', 'keepalive', 'new-write'],
      cancelled: ['get', 'head'],
    });
  });

  test("a new page's write stays behind an old one that is refused, or whose successor is cancelled", async ({
    page,
  }) => {
    const orders = await page.evaluate(async () => {
      const write = { method: 'PUT' };
      call('old', write);
      call('dropped', write).catch(() => delete fates.dropped);
      api.cancel({ tag: 'dropped' });
      push('/app/b');
      call('new', write);
      const afterCancel = await drain();

      const answers = [new Response(null, { status: 429, headers: { 'retry-after': '0.001' } })];
      window.fetch = async () => answers.pop() ?? new Response();
      api.resume();
      call('old', write);
      push('/app/c');
      call('new', write);
      const afterRefusal = await drain();

      call('kept', { throttle: { keep: true } });
      push('/app/d');
      call('new', write);
      return [afterCancel.sent, afterRefusal.sent, (await drain()).sent];
    });
    expect(orders).toEqual([
      ['old', 'new'],
      ['old', 'old', 'new'],
      ['new', 'kept'],
    ]);
  });

  test('a running read is left alone, unless inFlight is set', async ({ page }) => {
    const leave = (options, method, to) =>
      page.evaluate(
        ([options, method, to]) => {
          watch(options);
          api.resume();
          call('running', { method });
          push(to);
          return drain();
        },
        [options, method, to],
      );
    expect(await leave({}, 'GET', '/app/b')).toEqual({ sent: ['running'], cancelled: [] });
    expect(await leave({ inFlight: true }, 'POST', '/app/c')).toEqual({ sent: ['running'], cancelled: [] });
    expect(await leave({ inFlight: true }, 'GET', '/app/d')).toEqual({ sent: ['running'], cancelled: ['running'] });
  });

  test('`when` replaces the rule, and if it throws the router does not', async ({ page }) => {
    await page.evaluate(() => watch({ when: (from, to) => from.searchParams.get('id') !== to.searchParams.get('id') }));
    expect(await around(page, `push('/app/b')`)).toEqual(UNTOUCHED);
    expect(await around(page, `push('?id=1')`)).toEqual(CANCELLED);
    await page.evaluate(() => watch({ when: () => JSON.parse('') }));
    expect(await around(page, `push('/app/c')`)).toEqual(UNTOUCHED);
  });

  test('stop() ends it all, frees the calls of a step back, and restores the History API', async ({ page }) => {
    await page.evaluate(() => push('/app/b'));
    expect(await around(page, 'stopTimers(); await go(-1); nav.stop(); runTimers()')).toEqual({
      sent: ['new', 'old'],
      cancelled: [],
    });
    expect(await around(page, `nav.begin(); add('<a href="c">c</a>').click(); push('c')`)).toEqual(UNTOUCHED);
    expect(await page.evaluate(() => history.pushState === History.prototype.pushState)).toBe(true);
  });

  test('stop() leaves a later wrapper of pushState in place', async ({ page }) => {
    await page.evaluate(() => {
      const beneath = history.pushState.bind(history);
      history.pushState = (state, title, url) => beneath(state, title, `${url}-wrapped`);
      nav.stop();
    });
    expect(await around(page, `push('/app/b')`)).toEqual(UNTOUCHED);
    expect(await page.evaluate(() => location.pathname)).toBe('/app/b-wrapped');
  });
});

test('navigation.navigate() cancels when it is intercepted, and not when it is prevented', async ({ page }) => {
  const navigate = (handle) => `navigation.onnavigate = (event) => ${handle};
    await Promise.allSettled(Object.values(navigation.navigate('/app/b')))`;
  expect(await around(page, navigate('event.preventDefault()'))).toEqual(UNTOUCHED);
  expect(await around(page, navigate(`event.intercept({ handler: () => void call('loader') })`))).toEqual({
    sent: ['loader', 'new'],
    cancelled: ['old'],
  });
});

test("a new page's write with a priority passes an old page's, except to its URL", async ({ page }) => {
  const outcome = await page.evaluate(() => {
    const urgent = { method: 'PUT', throttle: { priority: 1 } };
    call('old', { method: 'PUT' });
    push('/app/b');
    call('plain', { method: 'PUT' });
    call('urgent', urgent);
    call('old#again', urgent);
    return drain();
  });
  expect(outcome).toEqual({ sent: ['urgent', 'old', 'old#again', 'plain'], cancelled: [] });
});
