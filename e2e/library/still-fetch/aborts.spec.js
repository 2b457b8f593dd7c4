import { expect, test } from './support.js';

const forms = { init: (url) => `'${url}', { signal }`, 'a Request': (url) => `new Request('${url}', { signal })` };

/** A scenario with a signal. `isReason(promise)` says whether it rejects with the very reason. */
const withSignal = (steps) => `async (fetch, { api }) => {
  const controller = new AbortController();
  const { signal } = controller;
  const abort = () => controller.abort({ why: 'a reason of its own' });
  const isReason = (promise) => promise.then(() => 'fulfilled', (error) => error === signal.reason || error.name);
  ${steps}
}`;

for (const [name, args] of Object.entries(forms)) {
  test.describe(`a signal in ${name}`, () => {
    test('that is aborted already rejects with its reason', async ({ compareAtOnce }) => {
      expect(await compareAtOnce(withSignal(`abort(); return isReason(fetch(${args('/api/echo')}));`))).toBe(true);
    });

    test('rejects a waiting call', async ({ compareAtOnce }) => {
      const steps = `const call = fetch(${args('/page/unrecorded')}); abort(); return isReason(call);`;
      expect(await compareAtOnce(withSignal(steps))).toBe(true);
    });

    test('rejects a running call and drops its connection', async ({ compare, lab }) => {
      const steps = `const call = fetch(${args('/api/silent')});
        while ((await (await window.fetch('/arrivals')).json()).length === 0);
        abort();
        return isReason(call);`;
      expect((await compare(withSignal(steps), { retry: false })).outcome).toBe(true);
      await expect.poll(() => lab.site.unanswered).toBe(0);
    });

    test('rejects a call that waits to retry', async ({ run }) => {
      const steps = `const call = fetch(${args('/api/echo')});
        await new Promise((resolve) => api.subscribe(({ type }) => type === 'retry' && resolve(api.pause())));
        abort();
        return isReason(call);`;
      const { outcome, arrivals } = await run(withSignal(steps), 'waiting', 1);
      expect([outcome, arrivals.length]).toEqual([true, 1]);
    });

    test("reaches the response's body", async ({ compare }) => {
      const steps = `const reader = (await fetch(${args('/api/endless')})).body.getReader();
        await reader.read();
        const rest = reader.read();
        abort();
        return isReason(rest);`;
      expect([true, 'AbortError']).toContain((await compare(withSignal(steps))).outcome);
    });
  });
}

test("`signal: null` frees a call from its Request's signal", async ({ compare }) => {
  const { outcome } = await compare((fetch) =>
    fetch(new Request('/api/echo', { signal: AbortSignal.abort() }), { signal: null }),
  );
  expect(outcome.status).toBe(200);
});

test('AbortSignal.timeout counts the wait', async ({ run }) => {
  const { outcome } = await run((fetch) => fetch('/api/echo', { signal: AbortSignal.timeout(1) }), 'held');
  expect(outcome).toEqual({ rejected: 'TimeoutError' });
});

test('a long-lived signal gathers no listeners', async ({ compare }) => {
  const { outcome } = await compare(async (fetch) => {
    const { signal } = new AbortController();
    const listeners = new Set();
    signal.addEventListener = (_, listener) => listeners.add(listener);
    signal.removeEventListener = (_, listener) => listeners.delete(listener);
    for (let count = 0; count < 3; count++) await (await fetch('/api/echo', { signal })).text();
    return listeners.size;
  });
  expect(outcome).toBe(0);
});
