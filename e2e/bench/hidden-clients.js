// The clients that are told nothing, each as a function from a fetch to a `get(url)` that resolves with success.
import { DefaultRateLimiter } from '@smithy/util-retry';
import ky from 'ky';
import PQueue from 'p-queue';
import { sleep } from '../support/portable/tools.js';
import { US } from './stage.js';

export const AWS = 'AWS adaptive limiter, 6 at a time';

/** With their defaults, both peers would give up long before a window of a minute ends. */
const RETRIES = 20;
/** The AWS SDK's own first and longest back-off after throttling. */
const backoff = (attempt, random) => random() * Math.min(500 * 2 ** attempt, 20_000);

// A delay under a millisecond would never pass on a fake clock.
DefaultRateLimiter.setTimeoutFn = (fn, delay) => setTimeout(fn, Math.ceil(delay));

/** Makes a client of an entry's `createThrottledFetch`. */
export const ownClient = (create) => (fetch, _random, options) => {
  const api = create({ ...options, fetch });
  return async (url) => (await api(url)).ok;
};

export const hiddenClients = ({ createThrottledFetch }) => ({
  [US]: ownClient(createThrottledFetch),

  [AWS](fetch, random) {
    const limiter = new DefaultRateLimiter();
    const queue = new PQueue({ concurrency: 6 });
    return (url) =>
      queue.add(async () => {
        for (let attempt = 0; attempt <= RETRIES; attempt++) {
          await limiter.getSendToken();
          const { ok, headers } = await fetch(new Request(url));
          limiter.updateClientSendingRate(ok ? {} : { errorType: 'THROTTLING' });
          if (ok) return true;
          await sleep(Math.max(backoff(attempt, random), 1000 * headers.get('retry-after')));
        }
        return false;
      });
  },

  [`ky, ${RETRIES} retries`](fetch, random) {
    const retry = { limit: RETRIES, jitter: (delay) => delay * random(), backoffLimit: 20_000 };
    return async (url) => (await ky(url, { fetch, retry, timeout: false })).ok;
  },
});

export const plainFetch = (fetch) => async (url) => (await fetch(new Request(url))).ok;

const LOOP_TRIES = 50;

/** What a user would write instead: obey Retry-After, else back off from 1 s, doubling with jitter, up to 30 s. */
export const retryLoop = (fetch, random) => async (url) => {
  for (let attempt = 0; attempt < LOOP_TRIES; attempt++) {
    const { ok, headers } = await fetch(new Request(url));
    if (ok) return true;
    const told = 1000 * headers.get('retry-after');
    await sleep(told || Math.round(Math.min(1000 * 2 ** attempt * (0.5 + random()), 30_000)));
  }
  return false;
};
