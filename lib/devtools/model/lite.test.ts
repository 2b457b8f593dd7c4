import { afterEach, expect, it, vi } from 'vitest';
import { clock, startFakeClock, stopFakeClock } from '../../limiter/testing/fake-time.js';
import { createThrottledFetch } from '../../lite/index.js';
import { causeOf } from './causes.js';
import { kindOf } from './format.js';
import { Recorder } from './recorder.js';

afterEach(() => {
  vi.restoreAllMocks();
  stopFakeClock();
});

it("keeps a lite call's reason while its timer is late", () => {
  startFakeClock();
  const api = createThrottledFetch({ interval: 100, fetch: async () => new Response() });
  const recorder = new Recorder([api], 10);
  for (const path of ['a', 'b', 'c']) api(`http://localhost/${path}`);
  const late = performance.now() + 500;
  vi.spyOn(performance, 'now').mockReturnValue(late);
  recorder.takeSnapshots();
  expect(recorder.lanes[0]?.queue.map(({ expected }) => expected?.reason)).toEqual(['interval', 'interval']);
});

it("marks a lite lane's pause as following a 429, and ends it at reset()", async () => {
  startFakeClock();
  const fetch = async () => new Response(null, { status: 429, headers: { 'retry-after': '9' } });
  const api = createThrottledFetch({ retries: 0, fetch });
  const recorder = new Recorder([api], 10);
  await api('http://localhost/a');
  clock.tick(100);
  api.reset();
  const bands = recorder.annotations.bands.map((band) => [kindOf(causeOf(band)), band.to - band.from]);
  expect(bands).toEqual([['rate-limited', 100]]);
});
