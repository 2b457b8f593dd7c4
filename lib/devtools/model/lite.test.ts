import { afterEach, expect, it, vi } from 'vitest';
import { createThrottledFetch } from '../../lite/index.js';
import { Recorder } from './recorder.js';

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

it("keeps a lite call's reason while its timer is late", () => {
  vi.useFakeTimers();
  const api = createThrottledFetch({ interval: 100, fetch: async () => new Response() });
  const recorder = new Recorder([api], 10);
  for (const path of ['a', 'b', 'c']) api(`http://localhost/${path}`);
  const late = performance.now() + 500;
  vi.spyOn(performance, 'now').mockReturnValue(late);
  recorder.takeSnapshots();
  expect(recorder.lanes[0]?.queue.map(({ expected }) => expected?.reason)).toEqual(['interval', 'interval']);
});
