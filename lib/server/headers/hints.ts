/** Reads what a response says about its rate limit. Pure: the time is an argument. */
import { LIMIT_HEADER, unitOf } from './families.js';
import { type Reading, type ReadTime, readQuotas } from './readings.js';
import { readDate, readDelay, readMoment, readNumber, usableWait } from './values.js';

export interface Hints {
  /** The wait that the server asks for outright. */
  retryIn?: number | undefined;
  /** There is a `Retry-After`, though perhaps with no usable wait. */
  namesRetry?: boolean;
  /** Waiting will not help, as with a spend cap. */
  forbidsRetry?: boolean;
  readings: Reading[];
  /** The partition key of each policy. */
  partitions?: Map<string, string>;
  /** The `Date` of the response that these came in. */
  date?: number | undefined;
  /** The response may have come from the browser's cache, which adds no `Age`. */
  mayBeStale?: boolean;
  /** A reset is a moment in whole seconds, so up to a second later than the true one. */
  isRoundedUp?: boolean;
  /** A 429 covers every route. */
  isGlobal?: boolean;
}

/** Tests often mock headers with a bare `get`. */
export interface HeaderSource {
  get(name: string): string | null | undefined;
  keys?(): Iterable<string>;
}

/**
 * A copy where one can be made, since SvelteKit makes `get` throw for the names that an app has not listed. Tests often
 * mock a response with a bare `{ ok, json }`, or its headers with a plain object.
 */
export function headersOf({ headers }: { headers?: HeaderSource }): HeaderSource {
  if (typeof headers?.get !== 'function') return new Map();
  return Symbol.iterator in headers ? new Map(headers as Iterable<[string, string]>) : headers;
}

/** A response dated this much before another, or before now, has been lying in a cache. */
export const STALE_AFTER = 2000;
/** How far behind the user's clock may be. */
const CLOCK_ERROR = 360_000;

/** The names to try where they can't be listed. */
const usualNames = (): string[] =>
  [
    'ratelimit-*',
    'x-ratelimit-*',
    'x-rate-limit-*',
    'x-ratelimit-*-requests',
    'anthropic-ratelimit-requests-*',
  ].flatMap((family) => ['limit', 'remaining', 'reset', 'reset-after'].map((field) => family.replace('*', field)));

/** By the headers that even another origin shows. */
function isCacheable(headers: HeaderSource): boolean {
  const control = headers.get('cache-control') ?? '';
  if (/no-store|no-cache|max-age=0\b/.test(control)) return false;
  return control.includes('max-age') || !!(headers.get('expires') ?? headers.get('last-modified'));
}

/**
 * `wallNow` is `Date.now()`. The response's own `Date` replaces it where visible, as the user's clock may be off. Where
 * it is hidden, a moment that only such a clock would put past `maxHold` is left out, lest it lock the app out.
 */
export function readHints(headers: HeaderSource, wallNow: number, maxHold = Infinity): Hints {
  // Most responses name no limit, and one look at their names is quicker than asking for each.
  const names = headers.keys ? [...headers.keys()] : undefined;
  const all = names?.join();
  if (all !== undefined && !LIMIT_HEADER.test(all) && !all.includes('retry')) return { readings: [] };
  const get = (name: string): string | null => headers.get(name) ?? null;
  const date = readDate(get('date'));
  const hints: Hints = { readings: [], date, partitions: new Map() };
  // `Date` is rounded down, so the user's clock is the finer one where the two agree.
  const fineNow = date === undefined || (wallNow >= date && wallNow < date + STALE_AFTER) ? wallNow : date;
  const readTime: ReadTime = (text, unit) => {
    const moment = readMoment(text);
    if (moment === undefined) return readDelay(text, unit);
    hints.isRoundedUp = moment % 1000 === 0;
    const wait = moment - (hints.isRoundedUp ? (date ?? wallNow) : Math.min(fineNow, (date ?? fineNow) + 999));
    return date === undefined && wait > maxHold && wait <= maxHold + CLOCK_ERROR ? undefined : wait;
  };
  const waitIn = (name: string): number | undefined => usableWait(readTime(get(name), unitOf(name)));
  const longestWait = (pattern: RegExp): number | undefined =>
    usableWait(Math.max(...(names ?? []).filter((name) => pattern.test(name)).map((name) => waitIn(name) ?? 0)));
  // NestJS adds the name of each throttler, as in `Retry-After-short`.
  const asked =
    waitIn('retry-after-ms') ?? waitIn('x-ms-retry-after-ms') ?? waitIn('retry-after') ?? longestWait(/^retry-after-/);
  // bucket4j's and Symfony's spelling may be on every response, so it can't show that one is rate-limited.
  hints.retryIn = asked ?? longestWait(/rate-?limit-retry-after/);
  hints.namesRetry = !!asked || get('retry-after') !== null;
  hints.isRoundedUp = false;
  hints.forbidsRetry = get('x-should-retry') === 'false';
  hints.isGlobal = get('x-ratelimit-scope') === 'global' || get('x-ratelimit-global') === 'true';
  // `Date` is rounded down to a second.
  hints.mayBeStale = isCacheable(headers) || (date ?? wallNow) < wallNow - STALE_AFTER - 1000;
  // A shared cache's counts are somebody else's, though its `Retry-After` still holds.
  if (!readNumber(get('age'))) {
    hints.readings = readQuotas(names ?? usualNames(), get, readTime, hints.partitions as Map<string, string>);
  }
  return hints;
}
