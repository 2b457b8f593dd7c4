/** The parts of a request's URL, which is normalised already and so needs no parser. */

/** The origin, unless the URL reaches no server, as `data:` and `blob:` don't. An app shell's own scheme may. */
export function serverOf(url: string): string | undefined {
  const [origin, protocol] = /^([^:]+:)\/\/[^/?#]*/.exec(url) ?? [];
  const isServed = protocol === 'https:' || protocol === 'http:' || protocol === globalThis.location?.protocol;
  return isServed ? origin : undefined;
}

export function pathOf(url: string): string {
  return /^(?:[^:/?#]+:\/\/[^/?#]*)?([^?#]*)/.exec(url)?.[1] || '/';
}
