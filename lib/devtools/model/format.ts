import type { Limit, WaitReason } from '../../limiter/reports.js';
import { maskText } from './mask.js';
import type { PauseBasis, WaitCause } from './wait-meter.js';

/** A length of time, to about three figures. */
export function formatDuration(ms: number): string {
  if (ms < 99.95) return `${Number(Math.max(0, ms).toFixed(1))} ms`;
  if (ms < 999.5) return `${Math.round(ms)} ms`;
  if (ms < 59_950) return `${Number((ms / 1000).toFixed(ms < 10_000 ? 2 : 1))} s`;
  const seconds = Math.round(ms / 1000);
  const minutes = Math.round(seconds / 60);
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min${seconds % 60 ? ` ${seconds % 60} s` : ''}`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ''}`;
}

export function formatCount(count: number, noun?: string): string {
  const digits = String(count).replace(/\B(?=(\d{3})+$)/g, ',');
  return noun ? `${digits} ${noun}${count === 1 ? '' : 's'}` : digits;
}

/** The date at a reading of `performance.now()`. Counted back from now, since that clock may stop during sleep. */
export function toDate(at: number): Date {
  return new Date(Math.round(Date.now() - performance.now() + at));
}

/** The local time of day, to the second. */
export function formatClock(at: number): string {
  return toDate(at).toTimeString().slice(0, 8);
}

export function formatLimit({ max, per, burst, unit }: Limit): string {
  const rate = `${formatCount(max)}${unit ? ` ${maskText(unit)}` : ''} per ${formatDuration(per)}`;
  return burst ? `${rate}, burst ${formatCount(burst)}` : rate;
}

type CauseKind = WaitReason | PauseBasis | 'quota' | 'replaced';

const causeLabels: Record<CauseKind, string> = {
  paused: 'Paused',
  'paused-tag': 'Paused tag',
  concurrency: 'Concurrency',
  interval: 'Interval',
  penalty: 'Penalty',
  limit: 'Limit',
  quota: 'Server quota',
  'retry-after': 'Retry-After',
  backoff: 'Backoff',
  'rate-limited': 'Rate-limited',
  server: 'Server limit',
  pace: 'Pacing',
  opening: 'Slow start',
  store: 'Shared store',
  navigation: 'Navigation',
  offline: 'Offline',
  retry: 'Retry after a failure',
  order: 'Earlier write',
  replaced: 'Replaced',
};

/** Tells keeping to a quota, which is healthy, from the waits that follow a 429. It is also the class for a colour. */
export function kindOf({ reason, pool, basis, behind }: WaitCause): CauseKind {
  if (reason === 'order' && !behind) return 'replaced';
  return pool === undefined ? (basis ?? reason) : 'quota';
}

/** Names what a call waits for. A reason from a later release is shown as it comes. */
export function formatCause(cause: WaitCause): string {
  return cause.limit ? `Limit ${formatLimit(cause.limit)}` : (causeLabels[kindOf(cause)] ?? cause.reason);
}

/** Names the calls that a wait is for, or is empty if that is all of them. */
export function formatReach({ limit, route, pool }: WaitCause): string {
  return maskText(limit?.match ?? (pool || route) ?? '');
}

/** Names a cause, and the calls that it is for. */
export const describeCause = (cause: WaitCause): string =>
  [formatCause(cause), formatReach(cause)].filter(Boolean).join(' on ');

/** A URL without its origin, which the lane usually shows. */
export function shortUrl(url: string): string {
  return url.replace(/^https?:\/\/[^/]*/, '');
}
