/** No API tells its routes apart later than this, and the bound keeps what is remembered small. */
const LONGEST_ROUTE = 200;
/** Likewise, no limit covers only the routes that are alike beyond their fifth slash. */
const MOST_PATTERNS = 6;

/** A number, a name that ends in one, or something with too many digits for a word. `v2` and `oauth2` are words. */
function isIdLike(segment: string): boolean {
  if (!/\d/.test(segment)) return false;
  return segment.length > 15 || /(\d\D*){3}|(^|[-_.,:])\d+(\.\w+)?$/.test(segment);
}

/** A method and a path with its id-like segments blanked: `GET /albums/:id`. */
export function routeOf(method: string, path: string): string {
  const blanked = path.slice(0, LONGEST_ROUTE).replace(/[^/]+/g, (segment) => (isIdLike(segment) ? ':id' : segment));
  // A final `*` would read as a pattern.
  return `${method} ${blanked.replaceAll('*', '%2A')}`;
}

/** What a route begins with, the longest first: `GET /a/`, `GET /` and the empty string, each with a `*`. */
export function patternsOf(route: string): string[] {
  const patterns = ['*'];
  for (let at = route.indexOf('/'); at >= 0 && patterns.length < MOST_PATTERNS; at = route.indexOf('/', at + 1)) {
    patterns.unshift(`${route.slice(0, at + 1)}*`);
  }
  return patterns;
}
