import { expect, test } from './support.js';

const watchQueries = (page) => page.evaluate(() => watch({ cancels: ({ url }) => url.includes('query') }));

test("`cancels` replaces the rule by method, and what it spares yields to the new page's calls", async ({ page }) => {
  await page.evaluate(() => void call('earlier-query', { method: 'POST' }));
  await watchQueries(page);
  const outcome = await page.evaluate(() => {
    call('layout');
    call('query', { method: 'POST', body: '{ albums }' });
    call('kept-query', { method: 'POST', throttle: { keep: true } });
    call('keepalive-query', { method: 'POST', keepalive: true });
    push('/app/b');
    call('new');
    return drain();
  });
  expect(outcome).toEqual({
    sent: ['new', 'layout', 'kept-query', 'keepalive-query'],
    cancelled: ['earlier-query', 'query'],
  });
});

test("the new page's POSTed query survives and goes first, while writes keep their order", async ({ page }) => {
  await watchQueries(page);
  const outcome = await page.evaluate(() => {
    const post = { method: 'POST' };
    call('old-query', post);
    call('old-mutation', post);
    nav.begin();
    call('new-mutation', post);
    call('new-query', post);
    push('/app/b');
    return drain();
  });
  expect(outcome).toEqual({ sent: ['new-query', 'old-mutation', 'new-mutation'], cancelled: ['old-query'] });
});

test("a POSTed query doesn't hold the next page's write among the old page's calls", async ({ page }) => {
  await watchQueries(page);
  const outcome = await page.evaluate(() => {
    call('layout');
    call('kept-query', { method: 'POST', throttle: { keep: true } });
    push('/app/b');
    call('mutation', { method: 'POST' });
    return drain();
  });
  expect(outcome).toEqual({ sent: ['mutation', 'layout', 'kept-query'], cancelled: [] });
});

test('a POSTed query may be a preload', async ({ page }) => {
  await watchQueries(page);
  const outcome = await page.evaluate(() => {
    call('old-query', { method: 'POST' });
    const link = add('<a href="/app/b">link</a>');
    link.focus();
    call('query', { method: 'POST' });
    link.click();
    push('/app/b');
    return drain();
  });
  expect(outcome).toEqual({ sent: ['query'], cancelled: ['old-query'] });
});

test('a step back holds only what `cancels` accepts', async ({ page }) => {
  await page.evaluate(() => push('/app/b'));
  await watchQueries(page);
  const outcome = await page.evaluate(async () => {
    stopTimers();
    call('query', { method: 'POST' });
    const layout = call('layout');
    await go(-1);
    api.resume();
    await layout;
    runTimers();
    return drain();
  });
  expect(outcome).toEqual({ sent: ['layout'], cancelled: ['query'] });
});

test('`cancels` sees the headers, and cannot use up the body', async ({ page, app }) => {
  const outcome = await page.evaluate(() => {
    watch({
      cancels(request) {
        request.text();
        return request.headers.has('x-query');
      },
    });
    call('query', { method: 'POST', headers: { 'x-query': '' } });
    call('mutation', { method: 'POST', body: 'whole' });
    push('/app/b');
    return drain();
  });
  expect(outcome).toEqual({ sent: ['mutation'], cancelled: ['query'] });
  expect(app.arrivals).toEqual(['mutation: whole']);
});

test('a `cancels` that throws or is async cancels nothing, and says so', async ({ page }) => {
  for (const cancels of [`() => JSON.parse('')`, 'async () => false']) {
    const { logged, ...outcome } = await page.evaluate(`(async () => {
      const logged = new Set();
      console.error = (message) => logged.add(message);
      watch({ cancels: ${cancels} });
      call('read');
      call('write', { method: 'POST' });
      push('/app/' + Math.random());
      return { ...(await drain()), logged: [...logged] };
    })()`);
    expect(outcome, cancels).toEqual({ sent: ['read', 'write'], cancelled: [] });
    expect(logged).toEqual([expect.stringContaining('`cancels`')]);
  }
});

test('a `cancels` that is no function is refused', async ({ page }) => {
  await expect(page.evaluate(() => watch({ cancels: true }))).rejects.toThrow(/cancels.*function/);
});
