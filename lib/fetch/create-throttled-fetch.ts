import { check, type Rule, TEXT } from '../limiter/check.js';
import { createControls } from '../limiter/controls.js';
import { resolveUrl } from '../request/make-request.js';
import { clients } from '../request/request-client.js';
import { serverOf } from '../request/urls.js';
import { FetchClient } from './fetch-client.js';
import { readFetchOptions } from './options.js';
import type { ThrottledFetch, ThrottledFetchOptions, ThrottledRequestInit } from './types.js';

/** Any other key would name a lane that no request joins, and its limits would silently hold nothing. */
const ORIGIN: Rule = [
  "an origin such as 'https://api.example.com', unless the key option is set",
  (value) => typeof value === 'string' && serverOf(resolveUrl(value) ?? '') === value,
];

/**
 * Creates a drop-in `fetch` that queues requests to stay inside a rate limit. It follows the `limits` that you give it
 * (none by default) and the server's rate-limit headers. After a 429, it waits and retries.
 *
 * @example
 * const api = createThrottledFetch({ limits: [{ max: 50, per: 5000 }] });
 * const responses = await Promise.all(ids.map((id) => api(`/album/${id}`)));
 *
 * @throws {TypeError} for a bad or unknown option.
 */
export function createThrottledFetch(options: ThrottledFetchOptions = {}): ThrottledFetch {
  const client = new FetchClient(readFetchOptions('createThrottledFetch', options));
  const { scheduler } = client;

  const api: ThrottledFetch = Object.assign(
    (...args: [input: string | URL | Request, init?: ThrottledRequestInit]) => client.fetch(args),
    createControls(scheduler, readFetchOptions, null),
    {
      lane(key: string) {
        check('lane', key, scheduler.options.key || scheduler.lanes.has(key) ? TEXT : ORIGIN);
        return createControls(scheduler, (owner, given) => readFetchOptions(owner, given, true), key);
      },
    },
  );
  clients.set(api, client);
  // For the panel, which may come from another bundle.
  Object.defineProperty(api, Symbol.for('throttled-fetch.scheduler'), { value: scheduler });
  return api;
}

/**
 * A drop-in `fetch` that needs no setup. It follows the server's rate-limit headers, and waits and retries after a 429.
 * Since it doesn't know the limit yet, it sends a first batch in stages (slow start). To state a limit, use
 * `createThrottledFetch`.
 */
export const throttledFetch: ThrottledFetch = /* @__PURE__ */ createThrottledFetch();
