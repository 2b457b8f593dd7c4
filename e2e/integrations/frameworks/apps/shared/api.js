// The module that the manual's examples import. In a page its calls wait until the test lets them go.
import { cancelOnNavigation, createThrottledFetch } from 'throttled-fetch';

export const api = createThrottledFetch({ concurrency: 1 });
export const nav = cancelOnNavigation(api, { inFlight: true });

export function reportReady() {
  window.isReady = true;
}

if (typeof window !== 'undefined') {
  const nameOf = ({ url }) => url.split('/').at(-1);
  const sent = [];
  api.pause();
  api.subscribe((event) => event.type === 'start' && sent.push(nameOf(event.call)));
  Object.assign(window, {
    api,
    waiting: () => api.snapshot().lanes.flatMap(({ calls }) => calls.map(nameOf)),
    /** Lets one call go. */
    giveTurn() {
      api.resume();
      api.pause();
    },
    /** Lets all calls go, and tells which were sent since the last time. */
    async drain() {
      api.resume();
      await api.idle();
      api.pause();
      return sent.splice(0);
    },
  });
}
