// Finds a server's limit by replaying recorded requests against every limit that it might have. A request reached the
// server at some time between leaving and ending, so each count below takes the reading that rules out least.

export interface TimedRequest {
  sentAt: number;
  endedAt: number;
  isRateLimited: boolean;
}

export interface MeasuredLimit {
  max: number;
  per: number;
  burst?: number;
}

export interface Measurement {
  /** The most that were served in the half second before a 429. */
  atOnce: number;
  /** How many were served in a second, from the first 429 on. */
  perSecond: number;
  /** Missing unless the replay bears it out. */
  limit?: MeasuredLimit | undefined;
  /** The whole windows, the first aside, and the 429s that bear `limit` out. */
  windows: number;
  rateLimited: number;
}

/** A 429, with how many requests were served before it: `least` for certain, and `most` perhaps. */
interface Rejection extends TimedRequest {
  least: number;
  most: number;
}

/** When the served requests left, and when they ended, each in order. */
type Served = [sent: number[], ended: number[]];

/** A limit that the record doesn't rule out, and the highest rate that it leaves open for a limit of that shape. */
type Fit = [limit: MeasuredLimit, ceiling: number];

/** How near to the highest possible rate an offered limit must be. */
const CLOSE_ENOUGH = 0.8;
/** Only the latest 429s are replayed, which bounds the work. */
const REJECTIONS = 200;
const MOMENT = 500;
/** A few refills could as well be calls that leave a sliding window. */
const REFILLS = 20;

function countUntil(times: number[], until: number): number {
  let low = 0;
  for (let high = times.length; low < high; ) {
    const middle = (low + high) >> 1;
    if ((times[middle] as number) <= until) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Servers count in round periods. */
const nextPeriod = (per: number): number =>
  per + (per < 2000 ? 500 : per < 15_000 ? 1000 : per < 60_000 ? 5000 : 60_000);

/**
 * Whether it is fixed or slides, a window served `max` in the period before a 429, and at most `max` in each period
 * after it. Of the periods that fit one `max`, the longest is safe under all.
 */
function fitWindow([sent, ended]: Served, rejections: Rejection[], atOnce: number): Fit | undefined {
  const start = sent[0] as number;
  const last = ended.at(-1) as number;
  let fit: Fit | undefined;
  for (let per = MOMENT; start + per < last; per = nextPeriod(per)) {
    let max = 1;
    let room = Infinity;
    for (const { sentAt, most } of rejections) {
      // Calls from before the record may have used up the first window.
      if (sentAt - per > start) room = Math.min(room, most - countUntil(ended, sentAt - per));
      for (let windows = 1; max <= room && sentAt + (windows - 1) * per < last; windows++) {
        max = Math.max(max, Math.ceil((countUntil(ended, sentAt + windows * per - 1) - most) / windows));
      }
    }
    if (max > room) continue;
    if (fit && max > fit[0].max) {
      // A multiple of a window fits as it does. A blurred fit gives way to a burst that was seen.
      if (max >= 2 * fit[0].max && fit[0].per > MOMENT) break;
      // Two limits fit. A burst that large speaks for this one; without it, a lower rate leaves the matter open.
      if (max > atOnce && max / per < fit[0].max / fit[0].per) return undefined;
      if (max > atOnce) continue;
      fit = undefined;
    }
    fit = [{ max, per }, fit?.[1] ?? room / per];
  }
  // Jitter blurs a period under a second, so such a fit only keeps its multiples from being offered.
  return fit && fit[0].per > MOMENT ? fit : undefined;
}

/** A bucket is empty at each 429, so what is served after one is its refill. Rate and burst are the least proven. */
function fitBucket([sent, ended]: Served, rejections: Rejection[], atOnce: number): Fit | undefined {
  let rate = 0;
  for (const { sentAt, most } of rejections) {
    for (let index = most + 1; index < ended.length; index++) {
      rate = Math.max(rate, (index - most) / ((ended[index] as number) - sentAt));
    }
  }
  let ceiling = Infinity;
  let earlier: Rejection[] = [];
  for (const rejection of rejections) {
    const refillSince = ({ least, endedAt }: Rejection): number =>
      (rejection.most - least + 1) / Math.max(0, rejection.sentAt - endedAt);
    const previous = earlier.at(-1);
    // A bucket that stood full lost some of its refill, and had a burst to serve before this 429.
    if (previous && refillSince(previous) < rate && rejection.least - previous.most > atOnce / 2) earlier = [];
    ceiling = Math.min(ceiling, ...earlier.map(refillSince));
    earlier.push(rejection);
  }
  if (!rate || rate > ceiling) return undefined;
  let burst = 1;
  let lead = -Infinity;
  sent.forEach((at, index) => {
    lead = Math.max(lead, at * ceiling - index);
    burst = Math.max(burst, Math.floor(index + 1 + lead - (ended[index] as number) * ceiling));
  });
  // Two figures or so, which hold still while the record grows.
  const per = [1000, 10_000, 60_000].find((each) => rate * each >= 10) ?? 600_000;
  return [{ max: Math.floor(rate * per), per, burst }, ceiling];
}

/** What requests show of their server's limit. Nothing, unless some got a 429 and some were served after that. */
export function measureLimit(requests: readonly TimedRequest[]): Measurement | undefined {
  const served = requests.filter(({ isRateLimited }) => !isRateLimited);
  const sent = served.map(({ sentAt }) => sentAt).sort((a, b) => a - b);
  const ended = served.map(({ endedAt }) => endedAt).sort((a, b) => a - b);
  const all = requests
    .filter(({ isRateLimited }) => isRateLimited)
    .sort((a, b) => a.sentAt - b.sentAt)
    .map((each) => ({ ...each, least: countUntil(ended, each.sentAt - 1), most: countUntil(sent, each.endedAt) }));
  const [first] = all;
  if (!first || first.most === sent.length) return undefined;
  const later = sent.length - first.most;
  const last = ended.at(-1) as number;
  // Around the latest 429s, requests that were served may still be on their way back.
  const rejections = all.filter(({ endedAt }) => endedAt + MOMENT < last).slice(-REJECTIONS);
  const atOnce = all.reduce((peak, { most, sentAt }) => Math.max(peak, most - countUntil(ended, sentAt - MOMENT)), 0);
  const window = fitWindow([sent, ended], rejections, atOnce);
  const bucket = fitBucket([sent, ended], rejections, atOnce);
  // A window that is served in one go can look like a bucket of its size. Stating the window is safe under both.
  const share = (window?.[0].max ?? 0) / (bucket?.[0].burst ?? 0);
  const [limit, ceiling = Infinity] = (bucket && !(share >= CLOSE_ENOUGH && share <= 1) ? bucket : window) ?? [];
  const windows = limit ? Math.floor(later / (limit.burst ? Math.max(limit.burst, atOnce) : limit.max)) : 0;
  const isLongEnough = windows >= 2 && (later >= REFILLS || !limit?.burst);
  return {
    atOnce,
    perSecond: (1000 * later) / (last - first.sentAt),
    limit: limit && isLongEnough && limit.max / limit.per >= CLOSE_ENOUGH * ceiling ? limit : undefined,
    windows,
    rateLimited: all.length,
  };
}
