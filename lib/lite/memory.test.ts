import { expect, test } from 'vitest';
import { advance, runOnFakeTime } from '../limiter/testing/fake-time.js';
import { createThrottledFetch } from './index.js';

runOnFakeTime();

const COUNT = 3000;
/** Letters only, as numbers in a path would all make one route. */
const word = (index) => String(index).replace(/\d/g, (digit) => 'ghijklmnop'[digit]);

test.each([
  ['origins', (index) => `https://${word(index)}.test/`, 200],
  ['routes that meet a 429', (index) => `https://api.test/${word(index)}`, 429],
])('memory is flat over many %s', async (_, urlOf, status) => {
  const api = createThrottledFetch({ retries: 0, fetch: async () => ({ status }) });
  async function heapAfterCalls(first) {
    for (let index = first; index < first + COUNT; index++) {
      const response = api(urlOf(index)).catch(() => {});
      await advance(70_000);
      await response;
    }
    globalThis.gc();
    return process.memoryUsage().heapUsed;
  }
  const before = await heapAfterCalls(0);
  const bytesForEach = ((await heapAfterCalls(COUNT)) - before) / COUNT;
  expect(bytesForEach).toBeLessThan(150);
});
