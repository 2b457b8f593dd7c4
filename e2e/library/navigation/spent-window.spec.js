import { expect, test } from './support.js';

for (const [reserve, priority, wait] of [
  [undefined, 0, 'limit'],
  [undefined, 1, 'limit'],
  [1, 0, 'limit'],
  [1, 1, undefined],
]) {
  const fate = wait ? 'waits out' : 'starts in';
  test(`a new page ${fate} a spent window: reserve ${reserve ?? 0}, priority ${priority}`, async ({ page }) => {
    const outcome = await page.evaluate(
      async ({ reserve, priority }) => {
        api.configure({ limits: [{ max: 3, per: 3_600_000, reserve }] });
        api.resume();
        const old = ['a', 'b', 'c', 'd'].map((name) => call(name));
        await Promise.all(old.slice(0, 3 - (reserve ?? 0)));
        push('/app/b');
        await Promise.allSettled(old);
        call('new', { throttle: { priority } });
        return { isSent: started.includes('new'), wait: api.status().wait?.reason };
      },
      { reserve, priority },
    );
    expect(outcome).toEqual({ isSent: !wait, wait });
  });
}
