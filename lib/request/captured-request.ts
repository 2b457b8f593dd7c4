import { namesOf } from '../limiter/check.js';
import { abortReason } from '../limiter/signals.js';
import { attemptSignal } from './attempt-signal.js';
import { discardBody } from './bodies.js';

export type FetchInput = string | URL | Request;

/** What sends each attempt. */
export type Send = (request: Request, init: RequestInit) => Promise<Response>;

/** Which fetch gets a request: the global one, or the user's `fetch` option. */
export type Receiver = 'global' | 'option';

export const FETCH_PRIORITIES: Record<string, number> = { high: 1, low: -1 };

/** `init` with some fields replaced. A spread would lose the inherited ones, such as a `Request`'s. */
export function overlay(init: RequestInit, fields: RequestInit): RequestInit {
  return new Proxy({}, { get: (_, name) => Reflect.get(Object.hasOwn(fields, name) ? fields : init, name) });
}

/** WebKit's `Request` holds on to these bodies instead of copying them, and the caller may change them meanwhile. */
function copyOfBody(body: unknown): BodyInit | undefined {
  if (body instanceof URLSearchParams) return new URLSearchParams(body);
  const view = ArrayBuffer.isView(body) ? body : undefined;
  const buffer = view?.buffer ?? body;
  if (!(buffer instanceof ArrayBuffer) || buffer.byteLength === 0) return undefined;
  return view ? buffer.slice(view.byteOffset, view.byteOffset + view.byteLength) : buffer.slice(0);
}

/** Fetch's arguments as they were at the moment of the call, ready to be sent later and more than once. */
export class CapturedRequest {
  readonly input: FetchInput;
  readonly request: Request;
  readonly signal: AbortSignal | null | undefined;
  readonly isRead: boolean;
  /** Firefox drops `keepalive` when it copies a `Request`. */
  readonly isKeepalive: boolean;
  /** A stream in `init` is never buffered, so it can be sent only once. */
  isRepeatable: boolean;
  /** Options that a `Request` can't carry or can't give back, such as `next`, `dispatcher` and `priority`. */
  readonly options: Record<string, unknown> = {};

  /** Throws what fetch would reject with. */
  constructor(input: FetchInput, init: RequestInit | null | undefined) {
    // In Node, a request that is given a signal leaves a listener on it. What only looks like one is for it to judge.
    const hasSignal = init?.signal instanceof AbortSignal;
    const ownBody = copyOfBody(init?.body);
    const fields = { ...(hasSignal && { signal: null }), ...(ownBody && { body: ownBody }) };
    this.input = input;
    this.request = this.makeRequest(
      input,
      init && (hasSignal || ownBody) ? overlay(init, fields) : (init ?? undefined),
    );
    this.signal = init?.signal === undefined ? (input as Partial<Request>).signal : init.signal;
    this.isKeepalive = !!(init?.keepalive ?? (input as Partial<Request>).keepalive);
    for (const name of init ? namesOf(Object(init)) : []) {
      if (name !== 'body' && name !== 'headers' && name !== 'throttle')
        this.options[name] = Reflect.get(init as object, name);
    }
    const { method } = this.request;
    const body = Object(init?.body);
    this.isRead = method === 'GET' || method === 'HEAD';
    this.isRepeatable = !('getReader' in body || Symbol.asyncIterator in body);
  }

  makeRequest(input: FetchInput, init?: RequestInit): Request {
    return new Request(input, init);
  }

  protected copy(): Request {
    return this.request.clone();
  }

  /** A signal that aborts with `controller` or with the caller's, which must still reach the body after the call. */
  signalFor(controller: AbortController): AbortSignal {
    return attemptSignal(this, controller);
  }

  throwIfAborted(): void {
    if (!this.signal?.aborted) return;
    const reason = abortReason(this.signal);
    this.discard(reason);
    throw reason;
  }

  /** Tells the source of a stream that it won't be read, as fetch does. A sent one is locked, and rejects. */
  discard(reason: unknown): void {
    if (!this.isRepeatable) discardBody(this.request, reason);
  }

  /** The arguments for one attempt. */
  toArguments(signal: AbortSignal | null | undefined, _receiver: Receiver): [FetchInput, RequestInit?] {
    const { request } = this;
    return [
      this.isRead || !this.isRepeatable ? request : this.copy(),
      // Any `init` resets the referrer and its policy.
      {
        ...this.options,
        signal,
        keepalive: this.isKeepalive || undefined,
        referrer: request.referrer,
        referrerPolicy: request.referrerPolicy,
      },
    ];
  }
}
