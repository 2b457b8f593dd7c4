// Clients that are told a token bucket, on a fake clock against a model server.
import Bottleneck from 'bottleneck/light.js';
import { TokenBucket } from 'limiter';
import { onFakeClock } from '../support/fake-clock.js';
import { loadLibrary } from '../support/library.js';
import { compare, count, ratio, table } from './figures.js';
import { burst } from './hidden.js';
import { leastTime, limited, modelServer } from './scenes/model-server.js';
import { US } from './stage.js';

const BUCKETS = {
  '40, then 2 a second': [{ max: 2, per: 1000, burst: 40 }, 100],
  '5, then 20 a second': [{ max: 20, per: 1000, burst: 5 }, 200],
};

/** Each turns a limit and a fetch into a `send(url)`, and perhaps a `stop()`. */
const clientsOf = ({ createThrottledFetch }) => ({
  [US]: (limit, fetch) => ({ send: createThrottledFetch({ limits: [limit], retries: 0, fetch }) }),
  'bottleneck, refilling reservoir'({ max, per, burst: size }, fetch) {
    // It looks at its reservoir every 250 ms, so a shorter step would lose tokens.
    const step = Math.max(250, per / max);
    const limiter = new Bottleneck({
      reservoir: size,
      reservoirIncreaseMaximum: size,
      reservoirIncreaseInterval: step,
      reservoirIncreaseAmount: (step * max) / per,
    });
    return { send: limiter.wrap((url) => fetch(new Request(url))), stop: () => limiter.disconnect() };
  },
  'limiter, TokenBucket'({ max, per, burst: size }, fetch) {
    const bucket = new TokenBucket({ bucketSize: size, tokensPerInterval: max, interval: per });
    // It starts empty.
    bucket.content = size;
    return { send: (url) => bucket.removeTokens(1).then(() => fetch(new Request(url))) };
  },
});

export async function buckets() {
  const clients = clientsOf(await loadLibrary());
  const rows = [];
  for (const [label, [limit, calls]] of Object.entries(BUCKETS)) {
    const results = await compare(Object.keys(clients), 5, (name, seed) =>
      onFakeClock(seed, async () => {
        const answer = limited('bucket', 'nothing', limit);
        const server = modelServer(() => answer(), { seed });
        const { send, stop } = clients[name](limit, server.fetch);
        const result = await burst(async (url) => (await send(url)).ok, server, calls);
        stop?.();
        return { ...result, factor: result.time / leastTime('bucket', limit, calls) };
      }),
    );
    rows.push(
      ...Object.entries(results).map(([name, each]) => [label, name, count(each, 'refused'), ratio(each.factor)]),
    );
  }
  return [table(['bucket', 'client', '429s', 'time over the least'], rows)];
}
