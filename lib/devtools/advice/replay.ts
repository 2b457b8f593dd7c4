// Finds a server's limit by replaying recorded requests against every window that it might have. A request reached the
// server at some time between leaving and ending, so each count below takes the reading that rules out least.
// A token bucket is never offered: a window that is served in bursts leaves the same record, and would be overrun.

import { indexFrom } from '../../budget/sorted.js';
import { TIME_SLACK } from '../../budget/window.js';

export interface TimedRequest {
  sentAt: number;
  endedAt: number;
  isRateLimited: boolean;
  /** The wait that a 429 asked for, in milliseconds. */
  retryAfter?: number | undefined;
}

export interface MeasuredLimit {
  max: number;
  per: number;
}

export interface Measurement {
  /** The most that were served in the half second before a 429. */
  atOnce: number;
  /** How many were served in a second, from the first 429 on. */
  perSecond: number;
  /** Missing unless the replay bears it out. */
  limit?: MeasuredLimit | undefined;
  /** The windows that the record doesn't rule out. */
  fits: MeasuredLimit[];
}

/** A time at which the server had no room, and the most requests that it may have served until then. */
type RateLimited = [at: number, served: number];

/** A period that the record doesn't rule out, with the least and the most that a window of it may allow. */
interface Fit extends MeasuredLimit {
  room: number;
}

/** How near to the highest possible rate an offered limit must be. */
const CLOSE_ENOUGH = 0.8;
/** Only so many of the latest responses are replayed, which bounds the work. */
export const LATEST = 200;
const MOMENT = 500;
/** Retry-After and resets are rounded up to whole seconds. */
export const ROUNDING = 1000;

const countUntil = (times: number[], until: number): number => indexFrom(times, until + TIME_SLACK);

/** Servers count in round periods. */
const nextPeriod = (per: number): number =>
  per + (per < 3000 ? 500 : per < 15_000 ? 1000 : per < 60_000 ? 5000 : 60_000);

/** Whether it is fixed or slides, a window served `max` in the period before a 429, and at most `max` in each after. */
function fitWindows(start: number, ended: number[], limited: RateLimited[]): Fit[] {
  const last = ended.at(-1) as number;
  const fits: Fit[] = [];
  for (let per = MOMENT; start + per < last; per = nextPeriod(per)) {
    let max = 1;
    let room = Infinity;
    for (const [at, served] of limited) {
      // Calls from before the record may have used up the first window.
      if (at - per > start) room = Math.min(room, served - countUntil(ended, at - per));
      for (let windows = 1; max <= room && at + (windows - 1) * per < last; windows++) {
        max = Math.max(max, Math.ceil((countUntil(ended, at + windows * per - 1) - served) / windows));
      }
    }
    if (max <= room) fits.push({ max, per, room });
  }
  return fits;
}

/** A bucket is empty at each 429, so it refills at least as fast as requests were served after one. */
const suitsBuckets = ({ max, per }: MeasuredLimit, ended: number[], limited: RateLimited[]): boolean =>
  limited.some(([at, served]) =>
    ended.slice(served, served + max).some((end, refills) => refills / (end - at) >= max / per),
  );

/** The limit that is safe under the windows that fit, if it is close to those of its size. */
function chooseLimit(fits: Fit[]): MeasuredLimit | undefined {
  const [shortest] = fits;
  if (!shortest) return undefined;
  // A multiple of a window fits as it does, so the smallest is taken, with the longest period that it may have.
  const { max, per } = fits.filter((fit) => fit.max <= shortest.room).at(-1) as Fit;
  // No record rules out every longer window, so only those of up to two periods are weighed.
  const isSafe = fits.every((fit) => fit.per > 2 * per || fit.max >= max * Math.ceil(fit.per / per));
  return isSafe && max / per >= (CLOSE_ENOUGH * shortest.room) / shortest.per ? { max, per } : undefined;
}

/** What requests show of their server's limit. Nothing, unless some got a 429 and some were served after that. */
export function measureLimit(requests: readonly TimedRequest[]): Measurement | undefined {
  const served = requests.filter(({ isRateLimited }) => !isRateLimited);
  const sent = served.map(({ sentAt }) => sentAt).sort((a, b) => a - b);
  const ended = served.map(({ endedAt }) => endedAt).sort((a, b) => a - b);
  const all = requests.filter(({ isRateLimited }) => isRateLimited).sort((a, b) => a.sentAt - b.sentAt);
  const servedBefore = ({ endedAt }: TimedRequest): number => countUntil(sent, endedAt);
  const [first] = all;
  const later = first && sent.length - servedBefore(first);
  if (!later) return undefined;
  const last = ended.at(-1) as number;
  const limited = all
    // Around the latest 429s, requests that were served may still be on their way back.
    .filter(({ endedAt }) => endedAt + MOMENT < last)
    .slice(-LATEST)
    .map((each): RateLimited => [each.sentAt + Math.max(0, (each.retryAfter ?? 0) - ROUNDING), servedBefore(each)]);
  const fits = fitWindows(sent[0] as number, ended, limited);
  const limit = chooseLimit(fits);
  const windows = limit ? Math.floor(later / limit.max) : 0;
  const atOnce = all.reduce(
    (peak, each) => Math.max(peak, servedBefore(each) - countUntil(ended, each.sentAt - MOMENT)),
    0,
  );
  // A larger burst may have spanned two windows, or these may be parts of a longer one, which a few more would show.
  const isLongEnough = limit && windows >= (atOnce > limit.max ? 4 : 2);
  return {
    atOnce,
    perSecond: (1000 * later) / (last - first.sentAt),
    limit: isLongEnough && suitsBuckets(limit, ended, limited) ? limit : undefined,
    fits,
  };
}
