import { describe, expect, test, vi } from 'vitest';
import { seeded } from '../../../e2e/bench/scenes/model-server.js';
import { lastEnd, statuses } from '../../fetch/testing/far-api.js';
import { reply } from '../../fetch/testing/mock-server.js';
import { advance, finish, runOnFakeTime, times } from '../../limiter/testing/fake-time.js';
import { ENTRIES } from '../testing/entries.js';

runOnFakeTime();

describe.each(ENTRIES)('$name', ({ mockApi }) => {
  /** PUTs the values from 0 up, `gap` ms apart. `stored` is the value that the server is left with. */
  async function dragSlider(count, gap, latency) {
    let stored = -1;
    const store = ({ headers }) => {
      stored = Number(headers.get('value'));
      return reply();
    };
    const { call } = mockApi({}, store, latency);
    const results = [];
    for (let value = 0; value < count; value++) {
      results.push(call('/volume', { method: 'PUT', headers: { value } }));
      await advance(gap);
    }
    await finish();
    return { results, stored };
  }

  test.each([
    [180, 3000, 100],
    [100, 5000, 150],
    [60, 2000, 60],
  ])("a slider's %i PUTs in %i ms, of %i ms each, end within 1.5 s of the drag", async (count, duration, latency) => {
    const { results, stored } = await dragSlider(count, duration / count, () => latency);
    expect([statuses(results), stored]).toEqual([times(count, () => 200), count - 1]);
    expect(lastEnd(results)).toBeLessThan(duration + 1500);
  });

  test.each([
    [40, 16, 300],
    [25, 30, 800],
    [5, 16, 300],
  ])('of %i PUTs %i ms apart, which take up to %i ms, the last value stays', async (count, gap, slowest) => {
    for (let seed = 0; seed < 5; seed++) {
      const random = seeded(seed);
      const latencies = times(count, () => 20 + Math.round(random() * (slowest - 20)));
      const { stored } = await dragSlider(count, gap, (index) => latencies[index]);
      expect(stored, `seed ${seed}`).toBe(count - 1);
    }
  });

  test.each([
    [30, 0],
    [30, 0.1],
    [50, 1],
    [15, 20],
  ])('%i PUTs made in one tick, in %d ms each, are no stream and go one at a time', async (count, cost) => {
    const { now } = performance;
    let busyFor = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => now.call(performance) + busyFor);
    const { call, starts } = mockApi({}, undefined, () => 1000);
    for (let index = 0; index < count; index++) {
      call('/records', { method: 'PUT' });
      busyFor += cost;
    }
    await finish();
    const gaps = times(count - 1, (index) => Math.round(starts()[index + 1] - starts()[index]));
    expect(Math.min(...gaps)).toBeGreaterThanOrEqual(1000);
  });
});
