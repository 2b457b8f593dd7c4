import { check, FUNCTION } from '../limiter/check.js';
import { overlay } from '../request/captured-request.js';
import { makeRequest, NO_PAGE } from '../request/make-request.js';
import { patch } from '../request/patch.js';
import { clientOf } from '../request/request-client.js';
import type { FetchClient } from './fetch-client.js';
import { traceOf } from './traces.js';
import type { ThrottledFetch } from './types.js';

/** Not `instanceof`, which misses a request made in another frame. */
const isRequest = (input: unknown): input is Request => Object.prototype.toString.call(input) === '[object Request]';

/** The request without what can be read only once, which must stay unread in case the request is passed on. */
function outline(input: string | URL | Request, init: RequestInit | undefined): Request | undefined {
  const bare = { body: null, signal: null };
  try {
    const isIterator = 'next' in Object(init?.headers) && Symbol.iterator in Object(init?.headers);
    const options = overlay(init ?? {}, isIterator ? { ...bare, headers: [] } : bare);
    if (!isRequest(input)) return makeRequest(input, options);
    // Only the browser can make a request whose mode is `navigate`.
    const mode = input.mode === 'navigate' ? 'same-origin' : input.mode;
    return makeRequest(makeRequest(input.url, overlay(input, { ...bare, mode })), options);
  } catch {
    // Fetch has its own answer to bad arguments.
    return undefined;
  }
}

/**
 * Makes the global `fetch` send its requests through `api`, so that code you can't change is throttled too. Returns a
 * function that undoes this. You can install several instances, and undo them in any order.
 *
 * @param match Chooses which requests go through `api`; the others are not throttled. It sees no body. Default: all.
 *
 * @example
 * const undo = install(api, (request) => request.url.startsWith('https://api.example.com/'));
 */
export function install(api: ThrottledFetch, match?: (request: Request) => boolean): () => void {
  const client = clientOf(api, 'install') as FetchClient;
  check('install', api, ["an instance from 'throttled-fetch', not from 'throttled-fetch/lite'", () => !!client.fetch]);
  if (match !== undefined) check('match', match, FUNCTION);

  function accepts(input: string | URL | Request, init: RequestInit | undefined): boolean {
    if (traceOf(input, init)?.via.includes(client)) return false;
    if (!match) return true;
    const request = outline(input, init);
    // Only the fetch beneath knows where an unresolved URL leads.
    return !!request && !request.url.startsWith(NO_PAGE) && match(request);
  }

  return patch<Parameters<typeof fetch>, Promise<Response>>(globalThis, 'fetch', (beneath, ...args) => {
    try {
      return accepts(args[0], args[1]) ? client.fetch(args, beneath) : beneath(...args);
    } catch (error) {
      return Promise.reject(error);
    }
  });
}
