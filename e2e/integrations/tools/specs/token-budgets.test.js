import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { sdks } from '../support/sdks.js';
import { startServer } from '../support/server.js';

function bucket(size, perMinute) {
  let level = size;
  let filledAt = performance.now();
  return {
    holds(amount) {
      const now = performance.now();
      level = Math.min(size, level + ((now - filledAt) * perMinute) / 60_000);
      filledAt = now;
      return level >= amount;
    },
    take: (amount) => (level -= amount),
  };
}

/**
 * The recipes' figures, and how each vendor charges. The batch is many small calls, which run into the limit on
 * calls, and then large ones that need a little more than a minute's tokens.
 */
const vendors = {
  openai: {
    buckets: () => ({ calls: bucket(8, 500), tokens: bucket(30_000, 30_000) }),
    charge: ({ messages, max_completion_tokens }) => Math.max(messages[0].content.length / 4, max_completion_tokens),
    batch: [...Array(20).fill(['Hello', 10]), ['word '.repeat(300), 10], ...Array(8).fill(['Hello', 4000])],
  },
  anthropic: {
    buckets: () => ({ calls: bucket(16, 1000), tokens: bucket(500_000, 500_000) }),
    // Dense text, which leaves the recipe's estimate no room to spare.
    charge: ({ messages }) => messages[0].content.length / 3,
    batch: [...Array(40).fill(['Hello', 10]), ...Array(9).fill(['x'.repeat(180_000), 10])],
  },
};

/** A server 10 to 90 ms away that counts calls and tokens in buckets, and announces neither. */
async function startVendor({ buckets, charge }) {
  const counts = buckets();
  const refused = { calls: 0, tokens: 0 };
  let arrivals = 0;
  const server = await startServer(async ({ body }) => {
    await sleep(10 + ((arrivals++ * 37) % 81));
    const cost = { calls: 1, tokens: charge(JSON.parse(body)) };
    const lacking = Object.keys(cost).find((unit) => !counts[unit].holds(cost[unit]));
    if (lacking) refused[lacking]++;
    else for (const unit of Object.keys(cost)) counts[unit].take(cost[unit]);
    return { status: lacking ? 429 : 200 };
  });
  return { ...server, refused };
}

describe.each(Object.keys(vendors))('%s', (name) => {
  const { batch } = vendors[name];

  async function sendBatch(options, calls = batch) {
    const server = await startVendor(vendors[name]);
    const { api, write } = await sdks[name](server);
    api.configure({ retries: 0, ...options });
    const waitedFor = new Set();
    api.subscribe(({ wait }) => wait?.limit && waitedFor.add(wait.limit.unit ? 'tokens' : 'calls'));
    await Promise.allSettled(calls.map((args) => write(...args)));
    return { sent: server.requests.length, refused: server.refused, waitedFor };
  }

  test('with calls and tokens both stated, no call is refused', async () => {
    expect(await sendBatch()).toEqual({
      sent: batch.length,
      refused: { calls: 0, tokens: 0 },
      waitedFor: new Set(['calls', 'tokens']),
    });
  });

  test("without the hook's costs, the server refuses for tokens", async () => {
    const { refused } = await sendBatch({ throttle: undefined, maxWait: 1000 }, batch.slice(-9));
    expect(refused.tokens).toBeGreaterThan(0);
  });
});
