/** Test environments and servers may have no `Request`, or one that knows no page. This makes up for both. */

/** Stands for the origin of a relative URL where there is no page. No request is sent there. */
export const NO_PAGE = 'http://relative.invalid';

const ABSOLUTE = /^[a-z][a-z\d+.-]*:/i;

export const hasRequestClass = (): boolean => typeof Request !== 'undefined';

export function resolveUrl(url: string, base?: string): string | undefined {
  try {
    return new URL(url, base).href;
  } catch {
    return undefined;
  }
}

const onPage = (url: string): string | undefined =>
  resolveUrl(url, globalThis.document?.baseURI ?? globalThis.location?.href);

/** Asks something of the platform's `Request`. A yes is remembered until a test puts another class in its place. */
function ability(attempt: () => unknown): () => boolean {
  let able: unknown;
  return () => {
    try {
      if (able !== Request && attempt()) able = Request;
      return able === Request;
    } catch {
      return false;
    }
  };
}

const resolvesUrls = /* @__PURE__ */ ability(() => ABSOLUTE.test(new Request('/').url));

/** Vitest 3 pairs jsdom's signals with Node's `Request`, which rejects them from Node 24 on. */
export const takesSignals: () => boolean = /* @__PURE__ */ ability(
  () => new Request(NO_PAGE, { signal: new AbortController().signal }),
);

/** Whether the platform's `Request` can take this input unaided. */
export function isNativeInput(input: unknown): boolean {
  return hasRequestClass() && (typeof input !== 'string' || ABSOLUTE.test(input) || resolvesUrls());
}

/** Enough of a `Headers` for hooks to get and set one. */
function lowerCaseMap(headers: HeadersInit): Map<string, string> {
  const pairs = Symbol.iterator in headers ? [...headers] : Object.entries(headers);
  return new Map(pairs.map(([name, value]) => [name.toLowerCase(), value]));
}

/** `new Request`, as on a page. With no such class it is a URL, which any fetch takes, with the fields that hooks read. */
export function makeRequest(input: string | URL | Request, init: RequestInit | undefined): Request {
  if (isNativeInput(input)) {
    const request = new Request(input, init);
    // A polyfill's request keeps a relative URL, in a plain field.
    return ABSOLUTE.test(request.url) ? request : Object.assign(request, { url: onPage(request.url) ?? request.url });
  }
  const given: Partial<Request> = Object(input);
  const text = given.url ?? String(input);
  const url = onPage(text) ?? new URL(text, NO_PAGE).href;
  if (hasRequestClass()) return new Request(url, init);
  const headers = init?.headers ?? given.headers ?? {};
  return Object.assign(new URL(url), {
    url,
    method: (init?.method ?? given.method ?? 'GET').toUpperCase(),
    headers: typeof Headers === 'undefined' ? lowerCaseMap(headers) : new Headers(headers),
  }) as unknown as Request;
}
