import { expect, test } from './support.js';

test.beforeEach(async ({ page }) => {
  test.skip(await page.evaluate(() => !window.NavigationPrecommitController), 'This browser has no precommitHandler');
  await page.evaluate(() => {
    /** Has `load` run before each navigation commits, with the last segment of its path. */
    window.route = (load) => {
      navigation.onnavigate = (event) =>
        event.intercept({ precommitHandler: async (to) => load(event.destination.url.split('/').at(-1), to) });
    };
    window.visit = (path) => Promise.allSettled(Object.values(navigation.navigate(path)));
  });
});

test("a precommitHandler's calls are the new page's, on a push, a redirect and a step back", async ({ page }) => {
  const outcomes = await page.evaluate(async () => {
    route((name) => void call(name));
    call('old');
    await visit('/app/b');
    const pushed = await drain();

    call('old');
    await navigation.back().finished;
    const steppedBack = await drain();

    route((name, controller) => {
      call(name);
      controller.redirect('/app/d');
    });
    call('old');
    await visit('/app/c');
    return [pushed, steppedBack, await drain()];
  });
  expect(outcomes).toEqual(['b', 'a', 'c'].map((name) => ({ sent: [name], cancelled: ['old'] })));
});

test('an awaited one takes the next turn', async ({ page }) => {
  const outcome = await page.evaluate(async () => {
    route((name) => {
      const loading = call(name);
      api.resume();
      api.pause();
      return loading;
    });
    call('old');
    await visit('/app/b');
    return drain();
  });
  expect(outcome).toEqual({ sent: ['b'], cancelled: ['old'] });
});

test('calls made between a click or begin() and the handler stay with the new page', async ({ page }) => {
  for (const [begin, to] of [
    ['nav.begin()', 'b'],
    [`add('<a href="/app/c">link</a>').click()`, 'c'],
    [`add('<a href="/app/moved">link</a>').click()`, 'd'],
  ]) {
    const outcome = await page.evaluate(`route((name) => void call(name));
      call('old'); ${begin}; call('early'); visit('/app/${to}').then(drain)`);
    expect(outcome, begin).toEqual({ sent: ['early', to], cancelled: ['old'] });
  }
});

test('a navigation that is overtaken loses its calls, and one that fails loses none', async ({ page }) => {
  const outcomes = await page.evaluate(async () => {
    route((name) => name === 'slow' && call(name));
    visit('/app/slow');
    await visit('/app/b');
    const overtaken = await drain();

    route((name) => {
      call(name);
      throw new Error('Not allowed');
    });
    call('old');
    await visit('/app/c');
    return [overtaken, await drain()];
  });
  expect(outcomes).toEqual([
    { sent: [], cancelled: ['slow'] },
    { sent: ['c', 'old'], cancelled: [] },
  ]);
});
