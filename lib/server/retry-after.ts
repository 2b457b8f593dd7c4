/** Reads how long a response asks the client to wait, and whether that makes it rate-limited. */
import { readDelay, readMoment, usableWait } from './header-values.js';

export const IDEMPOTENT_METHODS = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'];

/** A response dated this much before another, or before now, has been lying in a cache. */
export const STALE_AFTER = 2000;
/** How far behind the user's clock may be. */
const CLOCK_ERROR = 360_000;

/** Tests often mock headers with a bare `get`. */
export interface HeaderSource {
  get(name: string): string | null | undefined;
  keys?(): Iterable<string>;
}

/** What a response says about trying again. */
export interface RetryAdvice {
  /** The wait that the server asks for, in milliseconds. */
  retryIn?: number | undefined;
  /** There is a `Retry-After`, though perhaps with no usable wait. */
  namesRetry?: boolean;
  /** Waiting will not help, as with a spend cap. */
  forbidsRetry?: boolean;
}

/** Reads a delay or a moment as the time until then, which may be zero or less. `unit` is that of a bare delay. */
export type ReadTime = (text: string | null | undefined, unit?: number) => number | undefined;

/**
 * A copy where one can be made, since SvelteKit makes `get` throw for the names that an app has not listed. Tests often
 * mock a response with a bare `{ ok, json }`, or its headers with a plain object.
 */
export function headersOf({ headers }: { headers?: HeaderSource }): HeaderSource {
  if (typeof headers?.get !== 'function') return new Map();
  return Symbol.iterator in headers ? new Map(headers as Iterable<[string, string]>) : headers;
}

/**
 * `wallNow` is `Date.now()`. The response's own `date` replaces it where visible, as the user's clock may be off. Where
 * it is hidden, a moment that only such a clock would put past `maxHold` is left out, lest it lock the app out.
 */
export function timeReader(date: number | undefined, wallNow: number, maxHold: number): ReadTime {
  return (text, unit) => {
    const moment = readMoment(text);
    if (moment === undefined) return readDelay(text, unit);
    if (date !== undefined) return moment - serverTime(moment, date, wallNow);
    const wait = moment - wallNow;
    return wait > maxHold && wait <= maxHold + CLOCK_ERROR ? undefined : wait;
  };
}

/** `Date` is rounded down to a second. For a finer moment, the user's clock supplies the rest if the two agree. */
function serverTime(moment: number, date: number, wallNow: number): number {
  const clocksAgree = wallNow >= date && wallNow < date + STALE_AFTER;
  return moment % 1000 !== 0 && clocksAgree ? Math.min(wallNow, date + 999) : date;
}

export function readRetryAdvice(headers: HeaderSource, readTime: ReadTime): RetryAdvice {
  const waitIn = (name: string, unit: number): number | undefined => usableWait(readTime(headers.get(name), unit));
  const retryIn = waitIn('retry-after-ms', 1) ?? waitIn('x-ms-retry-after-ms', 1) ?? waitIn('retry-after', 1000);
  return {
    retryIn,
    namesRetry: !!retryIn || typeof headers.get('retry-after') === 'string',
    forbidsRetry: headers.get('x-should-retry')?.toLowerCase() === 'false',
  };
}

/** GitHub's limits answer with a 403, and Binance's with a 418. Both statuses usually mean something else. */
export const mayBeBan = (status: number): boolean => status === 403 || status === 418;

/** Whether a response is a 429 or its like, going by its status and `Retry-After`. */
export function isRateLimited(status: number, method: string, { retryIn, namesRetry }: RetryAdvice): boolean {
  // A 503 doesn't promise that the server did nothing, so only what is safe to repeat is retried.
  if (status === 503) return !!namesRetry && IDEMPOTENT_METHODS.includes(method);
  return status === 429 || (mayBeBan(status) && !!namesRetry && !!retryIn);
}
