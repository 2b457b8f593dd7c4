import type { RateLimitInfo } from '../../../limiter/reports.js';
import type { HeaderSource } from '../../retry-after.js';
import { LIMIT_HEADER } from './families.js';
import type { Hints } from './hints.js';

const ABOUT_TIME = /^(date|age)$/;

/** What listeners hear of a response, unless it says nothing about a limit. */
export function reportOf(source: HeaderSource, hints: Hints, isRateLimited: boolean): RateLimitInfo | undefined {
  const names = [...(source.keys?.() ?? [])];
  const own = names.filter((name) => LIMIT_HEADER.test(name) || name.includes('retry-after'));
  if (own.length === 0 && !isRateLimited) return undefined;
  const shown = [...own, ...names.filter((name) => ABOUT_TIME.test(name))];
  const headers = Object.fromEntries(shown.map((name) => [name, source.get(name)]));
  const quotas = hints.readings.map(({ basis, resetForm, ...quota }) => quota);
  // Events are plain data, with no `undefined` in them.
  return JSON.parse(JSON.stringify({ headers, isRateLimited, retryIn: hints.retryIn, quotas }));
}
