import { sleep } from '../../limiter/testing/fake-time.js';

const RETRIES = 10;

/** What an app would write by hand, to compare with: it waits for `Retry-After`, or else 1 s, 2 s, 4 s and so on. */
export const createRetryLoop =
  ({ fetch }) =>
  async (url, init) => {
    for (let retry = 0; ; retry++) {
      const response = await fetch(new Request(url, init));
      if (response.status !== 429 || retry === RETRIES) return response;
      await sleep(1000 * (Number(response.headers.get('retry-after')) || 2 ** retry));
    }
  };
