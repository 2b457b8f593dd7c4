import type { Rule } from '../limiter/check.js';
import { pathOf } from '../request/urls.js';

const PATTERN = /^(?:([a-z]+) )?(\/[^\s?#]*)$/i;

export const MATCH: Rule = [
  "a function, or a path such as '/search/*' or 'POST /orders/:id', with no origin or query",
  (value) => typeof value === 'function' || (typeof value === 'string' && PATTERN.test(value)),
];

/**
 * Whether a pattern covers a request. `*` stands for any text, and `:name` for one segment. It follows every way
 * through the pattern at once, so the time is linear in the path, where a regular expression could backtrack.
 */
export function matchesPattern(pattern: string, { method, url }: Pick<Request, 'method' | 'url'>): boolean {
  const [, only, path = ''] = PATTERN.exec(pattern) ?? [];
  if (only && only.toUpperCase() !== method.toUpperCase()) return false;
  // `?` is one character of a segment and `#` any more of them; a pattern can hold neither.
  const steps = path.replace(/[^ -~]+/g, encodeURI).replace(/\/:\w+/g, '/?#');
  const reach = (places: Set<number>, from: number): void => {
    for (let place = from; places.add(place) && (steps[place] === '*' || steps[place] === '#'); ) place++;
  };
  let places = new Set<number>();
  reach(places, 0);
  for (const char of pathOf(url)) {
    const next = new Set<number>();
    for (const place of places) {
      const step = steps[place];
      if (step === '*' || (step === '#' && char !== '/')) reach(next, place);
      else if (step === char || (step === '?' && char !== '/')) reach(next, place + 1);
    }
    if (next.size === 0) return false;
    places = next;
  }
  return places.has(steps.length);
}
