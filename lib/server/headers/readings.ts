/** Reads the quotas that a response announces. */

import { byGroup, byPosition, type Family, familiesOf } from './families.js';
import { readList, readPairs, unquote } from './structured-field.js';
import { readCount, readNumber, readSeconds, usableWait } from './values.js';

/** One quota that a server announces. Times are in milliseconds. */
export interface Reading {
  name: string;
  /** What it counts, if not calls. */
  unit?: string | undefined;
  remaining: number | undefined;
  resetIn: number | undefined;
  max: number | undefined;
  per: number | undefined;
  /**
   * How far its time can be believed: `told` is a reset in a standard spelling, `likely` a time whose unit is clear,
   * and `guessed` one whose unit or period we have read into a header.
   */
  basis: 'told' | 'likely' | 'guessed';
}

export type GetHeader = (name: string) => string | null;
/** Reads a delay or a moment as the time until then, which may be zero or less. `unit` is that of a bare delay. */
export type ReadTime = (text: string | null | undefined, unit?: number) => number | undefined;

const PERIOD = /^(?:per-)?(?:(second)|(minute)|(hour)|(day|dai))(?:ly)?$/;
const PERIODS = [1000, 60_000, 3_600_000, 86_400_000];
/** No server has more quotas than this for one call. */
const MOST_QUOTAS = 16;
/** A reset that is zero or just past was rounded down, by up to this much. */
const ROUNDING = 1000;
/** Only the IETF's header is sure to be in seconds. A larger number in another may well be milliseconds. */
const MOST_BARE_SECONDS = 120;

const toReset = (time: number | undefined): number | undefined =>
  usableWait(time) ?? (time !== undefined && time <= 0 && time > -2 * ROUNDING ? ROUNDING : undefined);

const readReset = (text: string | undefined): number | undefined => toReset(1000 * (readNumber(text) ?? Number.NaN));

/** Up to draft 7, a policy is named by its quota: `100;w=60`. */
function windowOfQuota(get: GetHeader, max: number | undefined): number | undefined {
  const policy = readList(get('ratelimit-policy')).find(({ item }) => item === String(max));
  return readSeconds(policy?.params.get('w'));
}

/** The IETF `RateLimit` header, from draft 7 on. It notes each policy's partition key in `partitions`. */
function readRateLimit(get: GetHeader, partitions: Map<string, string>): Reading[] {
  const members = readList(get('ratelimit')).slice(0, MOST_QUOTAS);
  if (members.length === 0) return [];
  const fields = readPairs(members.map(({ item }) => item));
  if (fields.get('remaining') || fields.get('reset')) {
    const max = readCount(fields.get('limit'));
    const remaining = readCount(fields.get('remaining'));
    const resetIn = readReset(fields.get('reset'));
    return [{ name: '', remaining, resetIn, max, per: windowOfQuota(get, max), basis: resetIn ? 'told' : 'likely' }];
  }
  const policies = new Map(readList(get('ratelimit-policy')).map(({ item, params }) => [unquote(item), params]));
  return members.flatMap(({ item, params }) => {
    const name = unquote(item);
    const policy = policies.get(name);
    if (unquote(policy?.get('qu') ?? 'requests') !== 'requests') return [];
    partitions.set(name, params.get('pk') ?? policy?.get('pk') ?? '');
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

const withoutParameters = (text: string | undefined): string | undefined => text?.replace(/;[^,]*/g, '');

function resetOf({ prefix, vendor, rest, fields }: Family, readTime: ReadTime): Pick<Reading, 'resetIn' | 'basis'> {
  const { text, unit } = fields.resetAfter ?? fields.reset ?? {};
  const value = withoutParameters(text);
  const resetIn = toReset(readTime(value, unit));
  const isBareDelay = !unit && resetIn !== toReset(readTime(value, 1));
  const isTooLong = prefix !== 'ratelimit' && (resetIn ?? 0) > 1000 * MOST_BARE_SECONDS;
  if (isBareDelay && (vendor || isTooLong)) return { resetIn, basis: 'guessed' };
  return { resetIn, basis: resetIn && !vendor && !rest && !unit ? 'told' : 'likely' };
}

function readFamily(family: Family, get: GetHeader, readTime: ReadTime): Reading[] {
  const { vendor, rest, fields } = family;
  const limit = fields.limit?.text ?? '';
  const { resetIn, basis } = resetOf(family, readTime);
  const interval = usableWait(readTime(fields.interval?.text, fields.interval?.unit));
  // With a fill rate, the limit is a bucket's size.
  const fillRate = readNumber(fields.fillRate?.text);
  const period = byGroup(PERIOD, rest, PERIODS);
  // Beside a count of what is used, `200,2000` is two quotas, and `20:1` is 20 in 1 s. Alone, `32/40` is used of size.
  const used = withoutParameters(fields.used?.text)?.split(/,(?! )/, MOST_QUOTAS);
  return (used ? limit.split(/,(?! )/, MOST_QUOTAS) : [limit]).map((text, index) => {
    const [member] = readList(text || (fields.remaining?.text ?? ''));
    const [first, mark, second] = (text && member?.item.split(/([:/])/, 3)) || [];
    const max = readCount(mark === '/' ? second : first);
    const spent = readCount(mark === '/' ? first : used?.[index]?.split(':', 1)[0]);
    const per =
      readSeconds(mark === ':' ? second : member?.params.get('w')) ??
      (interval && fillRate && max ? usableWait((interval * max) / fillRate) : interval) ??
      (period ? undefined : windowOfQuota(get, max));
    return {
      name: mark === ':' ? `${vendor} ${second} s` : index ? `#${index + 1}` : rest,
      unit: rest.endsWith('tokens') ? rest : undefined,
      remaining:
        readCount(withoutParameters(fields.remaining?.text)) ??
        (max && spent !== undefined ? Math.max(0, max - spent) : undefined),
      resetIn,
      max,
      per: per ?? period,
      basis: period && !per && !resetIn ? 'guessed' : basis,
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
  const standard = readRateLimit(get, partitions).filter(worth);
  const readings = [...standard];
  const label = get('x-ratelimit-resource') ?? get('x-ratelimit-bucket') ?? get('ratelimit-name') ?? '';
  for (const family of familiesOf(names, get).flatMap(byPosition)) {
    for (const reading of readFamily(family, get, readTime).filter(worth)) {
      const isPlain = !reading.name;
      reading.name ||= label;
      const rivals = readings.filter((each) => each.name === reading.name || (isPlain && standard.includes(each)));
      const twin = rivals.find((each) => agree(each, reading));
      if (twin) {
        if (worth(reading) > worth(twin)) readings[readings.indexOf(twin)] = reading;
        continue;
      }
      if (rivals.some(({ name }) => name === reading.name))
        reading.name = `${family.vendor || family.prefix} ${reading.name}`.trim();
      readings.push(reading);
    }
  }
  return readings.slice(0, MOST_QUOTAS);
}
