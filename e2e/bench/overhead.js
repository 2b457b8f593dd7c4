import { compare, ratio, table } from './figures.js';
import { onStage } from './stage.js';

/** Runs in the page. The two take turns call by call, so both meet the same machine. Returns each one's mean. */
async function timeCalls() {
  const { createThrottledFetch } = await import('/lib/index.js');
  const senders = {
    native: (url) => fetch(url),
    throttled: createThrottledFetch({ limits: [{ max: 1e6, per: 1000 }] }),
  };
  const [warmUp, rounds] = [200, 1000];
  const means = { native: 0, throttled: 0 };
  for (let round = -warmUp; round < rounds; round++) {
    for (const name of round % 2 ? ['native', 'throttled'] : ['throttled', 'native']) {
      const start = performance.now();
      await (await senders[name]('/api')).json();
      if (round >= 0) means[name] += (performance.now() - start) / rounds;
    }
  }
  return { ...means, factor: means.throttled / means.native };
}

export async function overhead({ browser }) {
  const { calls } = await compare(['calls'], 5, () =>
    onStage(browser, async ({ site, open }) => {
      site.app.get('/api', (_request, response) => response.set('cache-control', 'no-store').json({}));
      return (await open()).evaluate(timeCalls);
    }),
  );
  return [
    table(
      ['native fetch', 'throttled-fetch', 'ratio'],
      [[...[calls.native, calls.throttled].map((ms) => `${ms.toFixed(2)} ms`), ratio(calls.factor)]],
    ),
  ];
}
