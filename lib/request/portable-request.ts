import { namesOf } from '../limiter/check.js';
import { cloneOf, discardBody } from './bodies.js';
import { CapturedRequest, type FetchInput, type Receiver } from './captured-request.js';
import { hasRequestClass, isNativeInput, makeRequest, NO_PAGE, takesSignals } from './make-request.js';

const pageUrl = (): string | undefined => globalThis.location?.href;

/** `init` without `throttle`, and with headers of its own. */
function copyOf(init: RequestInit): RequestInit {
  const names = namesOf(init).filter((name) => name !== 'throttle');
  const copy: RequestInit = Object.fromEntries(names.map((name) => [name, Reflect.get(init, name)]));
  const { headers } = copy;
  if (!headers) return copy;
  if (!(Symbol.iterator in headers)) copy.headers = { ...headers };
  else copy.headers = globalThis.Headers && headers instanceof Headers ? new Headers(headers) : [...headers];
  return copy;
}

/**
 * Whether the body of a request's copy came from a stream. The one sign is that such a request can't be made `no-cors`.
 * Cloudflare Workers ignore the mode, so there the answer is always no.
 */
function hasStreamBody(copy: Request): boolean {
  // Only this cache mode rules out `no-cors`, and Workers throw if they are given 'default'.
  const cache = copy.cache === 'only-if-cached' ? 'default' : undefined;
  try {
    discardBody(new Request(copy, { method: 'POST', mode: 'no-cors', cache, redirect: 'follow' }));
    return false;
  } catch {
    discardBody(copy);
    return true;
  }
}

/** A captured request that also works in test environments and on servers, whose `Request` is missing or knows no page. */
export class PortableRequest extends CapturedRequest {
  /** Set where the platform can't make a `Request` of the arguments: the arguments after `input`, so `[init]` or `[]`. */
  readonly #given: [RequestInit?] | undefined;
  readonly #page = pageUrl();

  constructor(input: FetchInput, init: RequestInit | null | undefined) {
    const given: [RequestInit?] | undefined = isNativeInput(input) ? undefined : init ? [copyOf(init)] : [];
    super(input, given?.[0] ?? init);
    this.#given = given;
    // A stream body is never buffered, so it can't be retried. That also holds for one inside a `Request`.
    if (!this.isRead && !given && (init?.body ?? null) === null) this.isRepeatable = !hasStreamBody(this.copy());
  }

  /** Whether the URL is relative, with no page to resolve it against. Only the fetch beneath knows what it means. */
  get isUnresolved(): boolean {
    return !!this.#given && this.request.url.startsWith(NO_PAGE);
  }

  override makeRequest(input: FetchInput, init?: RequestInit): Request {
    return makeRequest(input, init);
  }

  protected override copy(): Request {
    return cloneOf(this.request);
  }

  override toArguments(signal: AbortSignal, receiver: Receiver): [FetchInput, RequestInit?] {
    const { request, input } = this;
    const given = this.#given;
    // The global fetch is then a mock or a polyfill, and an app's tests expect it to get what the app gave.
    if (given && receiver === 'global') {
      const hasNewMeaning = this.#page !== pageUrl() && typeof input === 'string' && !input.startsWith('/');
      return [hasNewMeaning && !this.isUnresolved ? request.url : input, ...given];
    }
    const sentSignal = hasRequestClass() && !takesSignals() ? this.signal : signal;
    // A request of some other class may hold a body, which a stand-in would lose.
    if (given && (this.isUnresolved || 'url' in Object(input))) return [input, { ...given[0], signal: sentSignal }];
    if (given && !hasRequestClass()) return [request, { ...given[0], headers: request.headers, signal }];
    const [sent, init] = super.toArguments(sentSignal, receiver);
    // The default referrer is the page's URL at the time of sending.
    const hasMoved = request.referrer === 'about:client' && this.#page !== pageUrl();
    return [sent, hasMoved ? { ...init, referrer: this.#page } : init];
  }
}
