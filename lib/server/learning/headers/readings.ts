/** Reads the quotas that a response announces, from the IETF's `RateLimit` header and from each family of headers. */

import { readCount, readMoment, readNumber, readSeconds, usableWait } from '../../header-values.js';
import type { ReadTime } from '../../retry-after.js';
import { SIMULATED } from '../simulated-quota.js';
import { byGroup, byPosition, type Family, familiesOf } from './families.js';
import { readSizes } from './sizes.js';
import { type Member, readList, readPairs, unquote, withoutParameters } from './structured-field.js';

/** One quota that a server announces. Times are in milliseconds. */
export interface Reading {
  name: string;
  /** What it counts, if not calls. */
  unit?: string | undefined;
  remaining: number | undefined;
  resetIn: number | undefined;
  /** Set if the reset came as a moment, such as an epoch time, and not as a delay. A rounded one is in whole seconds. */
  resetForm?: 'moment' | 'rounded moment' | undefined;
  max: number | undefined;
  per: number | undefined;
  /**
   * How far its time can be believed: `told` is a reset in a standard spelling, `likely` a time whose unit is clear,
   * and `guessed` one whose unit or period we have read into a header.
   */
  basis: 'told' | 'likely' | 'guessed';
}

export type GetHeader = (name: string) => string | null;

const PERIOD = /^(?:per-)?(?:(second)|(minute)|(hour)|(day|dai))(?:ly)?$/;
const PERIODS = [1000, 60_000, 3_600_000, 86_400_000];
/** No server has more quotas than this for one call. */
const MOST_QUOTAS = 16;
/** A reset that is zero or just past was rounded down, so the true one is up to a second away. */
const ROUNDING = 1000;
/** Rounding and a slow response together can put a reset this far in the past. One further back is ignored. */
const MOST_PAST = 2000;
/** An exact moment that is further past than a response's trip shows that the user's clock is ahead. */
const LONGEST_TRANSIT = 250;
/** Only the IETF's header is sure to be in seconds. A larger number in another may well be milliseconds. */
const MOST_BARE_SECONDS = 120;

function toReset(time = Number.NaN, form?: Reading['resetForm']): number | undefined {
  if (time > 0) return usableWait(time);
  // An exact moment that passed on the way here is due now. It was not rounded down, so no second is to be added.
  if (form === 'moment' && time > -LONGEST_TRANSIT) return 1;
  return time > -MOST_PAST ? ROUNDING : undefined;
}

function formOf(reset: string | undefined): Reading['resetForm'] {
  const moment = readMoment(reset);
  if (moment === undefined) return undefined;
  return moment % 1000 === 0 ? 'rounded moment' : 'moment';
}

const readReset = (text: string | undefined): number | undefined => toReset(1000 * (readNumber(text) ?? Number.NaN));

/** Up to draft 7, a policy is named by its quota: `100;w=60`. */
function windowOfQuota(get: GetHeader, max: number | undefined): number | undefined {
  const policy = readList(get('ratelimit-policy')).find(({ item }) => item === String(max));
  return readSeconds(policy?.params.get('w'));
}

/** The IETF `RateLimit` header, from draft 7 on. It notes each policy's partition key in `partitions`. */
function readRateLimit(get: GetHeader, partitions: Map<string, string>): Reading[] {
  const members = readList(get('ratelimit')).slice(0, MOST_QUOTAS);
  const fields = readPairs(members.map(({ item }) => item));
  if (!fields.get('remaining') && !fields.get('reset')) return readPolicies(members, get, partitions);
  const max = readCount(fields.get('limit'));
  const remaining = readCount(fields.get('remaining'));
  const resetIn = readReset(fields.get('reset'));
  // Another limiter may have added named policies to draft 7's `limit=10, remaining=5, reset=3`.
  const named = members.filter(({ item }) => item.startsWith('"'));
  return [
    { name: '', remaining, resetIn, max, per: windowOfQuota(get, max), basis: resetIn ? 'told' : 'likely' },
    ...readPolicies(named, get, partitions),
  ];
}

/** From draft 8 on, each member is a named policy's count: `"day";r=5;t=3`. */
function readPolicies(members: Member[], get: GetHeader, partitions: Map<string, string>): Reading[] {
  if (members.length === 0) return [];
  const policies = new Map(readList(get('ratelimit-policy')).map(({ item, params }) => [unquote(item), params]));
  return members.flatMap(({ item, params }) => {
    const name = unquote(item);
    const policy = policies.get(name);
    if (unquote(policy?.get('qu') ?? 'requests') !== 'requests') return [];
    partitions.set(name, params.get('pk') ?? policy?.get('pk') ?? '');
    // Later drafts have `a` (available) and `w` (window) for `r` (remaining) and `t` (time).
    const resetIn = readReset(params.get('t') ?? params.get('w'));
    return {
      name,
      remaining: readCount(params.get('r') ?? params.get('a')),
      resetIn,
      max: readCount(policy?.get('q')),
      per: readSeconds(policy?.get('w')),
      basis: resetIn ? 'told' : 'likely',
    };
  });
}

/** A bare number, such as `Reset: 500`, has no unit. It is read as seconds, which is a guess if it is large or a vendor's. */
function resetOf(family: Family, readTime: ReadTime): Pick<Reading, 'resetIn' | 'resetForm' | 'basis'> {
  const { prefix, vendor, rest, fields } = family;
  const { text, unit } = fields.resetAfter ?? fields.reset ?? {};
  const value = withoutParameters(text);
  const resetForm = formOf(value);
  const resetIn = toReset(readTime(value, unit), resetForm);
  const isBareDelay = !unit && resetIn !== toReset(readTime(value, 1), resetForm);
  const isTooLong = prefix !== 'ratelimit' && (resetIn ?? 0) > 1000 * MOST_BARE_SECONDS;
  if (isBareDelay && (vendor || isTooLong)) return { resetIn, basis: 'guessed' };
  return { resetIn, resetForm, basis: resetIn && !vendor && !rest && !unit ? 'told' : 'likely' };
}

/** The window that a family's `Interval` header gives. Beside a fill rate, it is the time that an empty bucket takes to fill. */
function intervalOf({ fields }: Family, max: number | undefined, readTime: ReadTime): number | undefined {
  const interval = usableWait(readTime(fields.interval?.text, fields.interval?.unit));
  const fillRate = readNumber(fields.fillRate?.text);
  return interval && fillRate && max ? usableWait((interval * max) / fillRate) : interval;
}

function readFamily(family: Family, get: GetHeader, readTime: ReadTime): Reading[] {
  const { rest, fields } = family;
  const reset = resetOf(family, readTime);
  const remaining = readCount(withoutParameters(fields.remaining?.text));
  // As in `X-RateLimit-Limit-Minute`.
  const namedPeriod = byGroup(PERIOD, rest, PERIODS);
  return readSizes(family, MOST_QUOTAS).map(({ name, max, spent, window }) => {
    const per = window ?? intervalOf(family, max, readTime) ?? (namedPeriod ? undefined : windowOfQuota(get, max));
    return {
      name,
      unit: rest.endsWith('tokens') ? rest : undefined,
      remaining: remaining ?? (max && spent !== undefined ? Math.max(0, max - spent) : undefined),
      ...reset,
      max,
      per: per ?? namedPeriod,
      basis: namedPeriod && !per && !reset.resetIn ? 'guessed' : reset.basis,
    };
  });
}

/** How much a reading tells. One that tells nothing is dropped, as is a limit of 0, which stands for none. */
function worth({ remaining, resetIn, max, per }: Reading): number {
  if (max === 0) return 0;
  return (remaining === undefined ? 0 : 2) + Number(!!resetIn || !!(max && per));
}

/** Whether two readings may be of one quota. */
const agree = (a: Reading, b: Reading): boolean =>
  (a.remaining ?? b.remaining) === (b.remaining ?? a.remaining) && (a.max ?? b.max) === (b.max ?? a.max);

/** A server may say the same thing in several spellings. Of those for one quota, the first that says most counts. */
export function readQuotas(
  names: string[],
  get: GetHeader,
  readTime: ReadTime,
  partitions: Map<string, string>,
): Reading[] {
  const readings = readRateLimit(get, partitions).filter(worth);
  // A simulated quota is no other spelling of a real one, though their counts may agree.
  const standard = readings.filter(({ name }) => name !== SIMULATED);
  const label = get('x-ratelimit-resource') ?? get('x-ratelimit-bucket') ?? get('ratelimit-name') ?? '';
  for (const family of familiesOf(names, get).flatMap(byPosition)) {
    for (const reading of readFamily(family, get, readTime).filter(worth)) {
      const isPlain = !reading.name;
      reading.name ||= label;
      const sameName = readings.filter((each) => each.name === reading.name || (isPlain && standard.includes(each)));
      // `RateLimit: remaining=5` beside `X-RateLimit-Remaining: 5` is one quota. Beside a 7, it is two.
      const twin = sameName.find((each) => agree(each, reading));
      if (twin) {
        if (worth(reading) > worth(twin)) readings[readings.indexOf(twin)] = reading;
        continue;
      }
      if (sameName.some(({ name }) => name === reading.name))
        reading.name = `${family.vendor || family.prefix} ${reading.name}`.trim();
      readings.push(reading);
    }
  }
  return readings.slice(0, MOST_QUOTAS);
}
