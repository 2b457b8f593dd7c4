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
  /** The most that were served of those in flight together. */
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

interface Log {
  /** When the served requests left, and when they ended, each in order. */
  sent: number[];
  ended: number[];
  rejections: Rejection[];
  start: number;
}

/** A limit that the record doesn't rule out, and the highest rate that it leaves open. */
interface Fit {
  limit: MeasuredLimit;
  ceiling: number;
}

/** How far below the highest possible rate an offered limit may be. */
const CLOSE_ENOUGH = 0.8;
/** Only the latest 429s are replayed, which bounds the work. */
const REJECTIONS = 100;

function countUntil(times: number[], until: number): number {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((times[middle] as number) <= until) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Servers count in round periods. */
const nextPeriod = (per: number): number =>
  per + (per < 2000 ? 500 : per < 15_000 ? 1000 : per < 60_000 ? 5000 : 60_000);

/** Whether it is fixed or slides, a window served `max` in the period before a 429, and at most `max` in each after. */
function fitWindows({ sent, ended, rejections, start }: Log): Fit[] {
  const fits: Fit[] = [];
  const last = ended.at(-1) as number;
  for (let per = 500; start + per < last; per = nextPeriod(per)) {
    let [max, ceiling] = [1, Infinity];
    for (const { sentAt, most } of rejections) {
      // Calls from before the record may have used up the first window.
      if (sentAt - per > start) ceiling = Math.min(ceiling, most - countUntil(ended, sentAt - per));
      for (let windows = 1; max <= ceiling && sentAt + (windows - 1) * per < last; windows++) {
        max = Math.max(max, Math.ceil((countUntil(ended, sentAt + windows * per - 1) - most) / windows));
      }
    }
    if (max <= ceiling) fits.push({ limit: { max, per }, ceiling: ceiling / per });
  }
  return fits;
}

/** A bucket is empty at each 429, so what is served after one is its refill. */
function fitBucket({ sent, ended, rejections }: Log): Fit | undefined {
  let rate = 0;
  for (const { sentAt, most } of rejections) {
    for (let index = most + 1; index < ended.length; index++) {
      rate = Math.max(rate, (index - most) / ((ended[index] as number) - sentAt));
    }
  }
  const [first, last] = [rejections[0], rejections.at(-1)] as [Rejection, Rejection];
  const ceiling = (last.most - first.least + 1) / Math.max(0, last.sentAt - first.endedAt);
  const isConsistent = rejections.every((from) =>
    rejections.every((to) => to.sentAt < from.endedAt || rate * (to.sentAt - from.endedAt) <= to.most - from.least + 1),
  );
  let burst = 1;
  let lead = -Infinity;
  sent.forEach((at, index) => {
    lead = Math.max(lead, at * ceiling - index);
    burst = Math.max(burst, Math.ceil(index + 1 + lead - (ended[index] as number) * ceiling));
  });
  const per = rate < 0.01 ? 60_000 : 1000;
  return isConsistent ? { limit: { max: Math.floor(rate * per), per, burst }, ceiling } : undefined;
}

/** What requests show of their server's limit. Nothing, unless some got a 429 and some were served after that. */
export function measureLimit(requests: readonly TimedRequest[]): Measurement | undefined {
  const served = requests.filter(({ isRateLimited }) => !isRateLimited);
  const sent = served.map(({ sentAt }) => sentAt).sort((a, b) => a - b);
  const ended = served.map(({ endedAt }) => endedAt).sort((a, b) => a - b);
  const rejections = requests
    .filter(({ isRateLimited }) => isRateLimited)
    .sort((a, b) => a.sentAt - b.sentAt)
    .map((each) => ({ ...each, least: countUntil(ended, each.sentAt - 1), most: countUntil(sent, each.endedAt) }));
  const [first] = rejections;
  const last = ended.at(-1) as number;
  if (!first || first.most === sent.length) return undefined;
  const log = {
    sent,
    ended,
    rejections: rejections.slice(-REJECTIONS),
    start: Math.min(sent[0] as number, first.sentAt),
  };
  const windows = fitWindows(log);
  const bucket = fitBucket(log);
  const fits = [...windows, ...(bucket ? [bucket] : [])];
  const limit = (windows.findLast(({ limit }) => limit.max === windows[0]?.limit.max) ?? bucket)?.limit;
  const measured = {
    atOnce: ended.reduce((most, at, index) => Math.max(most, countUntil(sent, at) - index), 1),
    perSecond: (1000 * (sent.length - first.most)) / (last - first.sentAt),
    windows: limit ? Math.floor((sent.length - first.most) / (limit.burst ?? limit.max)) : 0,
    rateLimited: rejections.length,
  };
  const isBorneOut =
    limit &&
    measured.windows >= 2 &&
    fits.every(({ ceiling }) => ceiling === Infinity || limit.max / limit.per >= CLOSE_ENOUGH * ceiling) &&
    fits.some((fit) => fit.limit === limit && fit.ceiling < Infinity);
  return { ...measured, limit: isBorneOut ? limit : undefined };
}
