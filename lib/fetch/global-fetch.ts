import { check, SIGNAL } from '../limiter/check.js';
import type { FetchInput } from './captured-request.js';
import type { Send, ThrottledRequestInit } from './types.js';

export type FetchArguments = [input: FetchInput, init?: ThrottledRequestInit | null];

/** An instance's way to the global fetch. After `globalThis.fetch = api`, a request would come back for ever. */
export class GlobalFetch {
  #handed: unknown;

  readonly send: Send = (...args) => {
    this.#handed = args[0];
    try {
      return fetch(...args);
    } finally {
      this.#handed = undefined;
    }
  };

  /** Returns a call's arguments, unless fetch would reject them or they are those that it is being handed. */
  admit(args: FetchArguments): FetchArguments {
    // Fetch tells a missing argument from `undefined`, which it reads as a relative URL.
    if (!(0 in args)) throw new TypeError('throttled-fetch: fetch takes a URL or a Request, but got no argument');
    const [input, init] = args;
    if (input && input === this.#handed) {
      throw new TypeError('throttled-fetch: the global fetch leads back to this instance. Use install(api) instead');
    }
    if (init?.signal !== undefined) check('signal', init.signal, SIGNAL);
    return args;
  }
}
