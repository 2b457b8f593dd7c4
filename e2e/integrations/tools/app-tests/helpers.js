import { createThrottledFetch } from 'throttled-fetch';

/** `vi` or `jest`, which agree in all that these tests use. */
export const mocks = globalThis.vi ?? jest;

/** An app's fetch before and after the swap. A test that runs with both shows that the swap changes nothing. */
export const swap = [
  [
    'before the swap',
    () =>
      (...args) =>
        fetch(...args),
  ],
  ['after the swap', () => createThrottledFetch({ limits: [{ max: 50, per: 5000 }] })],
];

/** Makes a mock the global fetch. By default it answers with the least that apps' mocks do. */
export function mockFetch(answer = async () => ({ ok: true, json: async () => ({ id: 1 }) })) {
  globalThis.fetch = mocks.fn(answer);
  return globalThis.fetch;
}

const realFetch = globalThis.fetch;
afterEach(() => {
  mocks.useRealTimers();
  globalThis.fetch = realFetch;
});
