/** Reads what a response says about its rate limit. Pure: the time is an argument. */
import { readDate, readNumber, usableWait } from '../../header-values.js';
import {
  type HeaderSource,
  type ReadTime,
  type RetryAdvice,
  readRetryAdvice,
  STALE_AFTER,
  timeReader,
} from '../../retry-after.js';
import { LIMIT_HEADER, unitOf } from './families.js';
import { type Reading, readQuotas } from './readings.js';

export interface Hints extends RetryAdvice {
  readings: Reading[];
  /** Whose count each IETF policy gives, such as a user's: its `pk` parameter. */
  partitions?: Map<string, string>;
  /** The `Date` of the response that these came in. */
  date?: number | undefined;
  /** The response may have come from the browser's cache, which adds no `Age`. */
  mayBeStale?: boolean;
  /** A 429 covers every route. */
  isGlobal?: boolean;
}

/** The names to try where they can't be listed. */
const usualNames = (): string[] =>
  [
    'ratelimit-*',
    'x-ratelimit-*',
    'x-rate-limit-*',
    'x-ratelimit-*-requests',
    'anthropic-ratelimit-requests-*',
  ].flatMap((family) => ['limit', 'remaining', 'reset', 'reset-after'].map((field) => family.replace('*', field)));

/** Goes by the headers that CORS never hides. */
function isCacheable(headers: HeaderSource): boolean {
  const control = headers.get('cache-control') ?? '';
  if (/no-store|no-cache|max-age=0\b/.test(control)) return false;
  return control.includes('max-age') || !!(headers.get('expires') ?? headers.get('last-modified'));
}

/** `Retry-After`, or else a wait under one vendor's name. */
function readAllAdvice(headers: HeaderSource, names: string[], readTime: ReadTime): RetryAdvice {
  const advice = readRetryAdvice(headers, readTime);
  const waitIn = (name: string): number => usableWait(readTime(headers.get(name), unitOf(name))) ?? 0;
  const longestWait = (pattern: RegExp): number | undefined =>
    usableWait(Math.max(...names.filter((name) => pattern.test(name)).map(waitIn)));
  // NestJS adds the name of each throttler, as in `Retry-After-short`.
  const asked = advice.retryIn ?? longestWait(/^retry-after-/);
  // bucket4j's and Symfony's spelling may be on every response, so it can't show that one is rate-limited.
  const retryIn = asked ?? longestWait(/rate-?limit-retry-after/);
  return { ...advice, retryIn, namesRetry: advice.namesRetry || !!asked };
}

/** `wallNow` is `Date.now()`. */
export function readHints(headers: HeaderSource, wallNow: number, maxHold = Infinity): Hints {
  // Most responses name no limit, and one look at their names is quicker than asking for each.
  const names = headers.keys ? [...headers.keys()] : undefined;
  const all = names?.join();
  if (all !== undefined && !LIMIT_HEADER.test(all) && !all.includes('retry')) return { readings: [] };
  const get = (name: string): string | null => headers.get(name) ?? null;
  const date = readDate(get('date'));
  const readTime = timeReader(date, wallNow, maxHold);
  const partitions = new Map<string, string>();
  const hints: Hints = {
    ...readAllAdvice(headers, names ?? [], readTime),
    readings: [],
    date,
    partitions,
    isGlobal:
      get('x-ratelimit-scope')?.toLowerCase() === 'global' || get('x-ratelimit-global')?.toLowerCase() === 'true',
    // `Date` is rounded down to a second.
    mayBeStale: isCacheable(headers) || (date ?? wallNow) < wallNow - STALE_AFTER - 1000,
  };
  // A shared cache's counts are somebody else's, though its `Retry-After` still applies.
  if (!readNumber(get('age'))) hints.readings = readQuotas(names ?? usualNames(), get, readTime, partitions);
  return hints;
}
