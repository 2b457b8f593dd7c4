/**
 * Sorts headers into families. A family is the headers that describe one quota between them, such as
 * `X-RateLimit-Limit-Minute` and `X-RateLimit-Remaining-Minute`. Each name is a prefix, a field and a rest: here
 * `x-ratelimit`, `remaining` and `minute`.
 */

/** Nearly every vendor's prefix ends in one of these. */
export const LIMIT_HEADER = /rate-?limit|call-limit/;

export type Field = 'remaining' | 'resetAfter' | 'reset' | 'used' | 'limit' | 'fillRate' | 'interval';

/** Where a name has two of these words, as `quota-remaining` does, the earlier one is the field. */
const FIELDS: [Field, RegExp][] = [
  ['remaining', /remaining|\b(left|available)\b/],
  ['resetAfter', /resets?-(after|in)\b/],
  ['reset', /resets?(-at)?\b/],
  ['used', /\b(used|usage|count|consumed)\b/],
  ['limit', /limit/],
  ['limit', /\b(max|quota|total)\b/],
  ['fillRate', /\bfillrate\b/],
  ['interval', /\b(interval|window|period)\b/],
];
/** A unit in a header's name. In the plural, since `minute` names a quota. */
const TIME_UNIT = /\b(?:(ms|millis|milliseconds)|(s|secs|seconds)|(mins|minutes))\b/;
const TIME_UNITS = [1, 1000, 60_000];

/** The value for the first of a pattern's groups that matches. */
export const byGroup = (pattern: RegExp, text: string, values: number[]): number | undefined =>
  values[pattern.exec(text)?.slice(1).findIndex(Boolean) ?? -1];

/** The milliseconds in the unit that a header's name gives, as `retry-after-ms` does. */
export const unitOf = (name: string): number | undefined => byGroup(TIME_UNIT, name, TIME_UNITS);

/** Words that one name of a family may have and another lack. */
const FILLER = /^(time|requests?|calls|)$/;

/** A longer list is not one of quotas. */
const MOST_POSITIONS = 8;

export interface Family {
  /** What comes before the field, such as `x-ratelimit`. */
  prefix: string;
  /** Such as `hubspot`. Empty in the standard spellings. */
  vendor: string;
  /** What names the quota, such as `minute` or `tokens`. It is often empty. */
  rest: string;
  /** Each field's text, and the milliseconds in the unit that its name gives. */
  fields: Partial<Record<Field, { text: string; unit: number | undefined }>>;
}

export function familiesOf(names: string[], get: (name: string) => string | null): Family[] {
  const families = new Map<string, Family>();
  for (const name of names) {
    const [before = '', after] = name.split(LIMIT_HEADER);
    // The IETF's own two headers are lists, and no part of a family.
    if (after === undefined || name === 'ratelimit' || after === '-policy') continue;
    const text = get(name);
    if (text === null) continue;
    const [field, word] = FIELDS.find(([, pattern]) => pattern.test(after)) ?? ['limit', ''];
    const words = after.replace(word, '').replace(TIME_UNIT, '').split('-');
    const rest = words.filter((each) => !FILLER.test(each)).join('-');
    const prefix = name.slice(0, name.length - after.length);
    const key = `${prefix} ${rest}`;
    const family = families.get(key) ?? { prefix, vendor: before.replace(/^x-|-$/g, ''), rest, fields: {} };
    families.set(key, family);
    family.fields[field] = { text, unit: unitOf(after) };
  }
  // The standard spellings come first, and so keep the plain names.
  return [...families.values()].sort((a, b) => Number(!!a.vendor) - Number(!!b.vendor));
}

/** `Remaining: 0, 1999` beside `Reset: 1, 1419704` is two quotas. A header that was only sent twice is one. */
export function byPosition(family: Family): Family[] {
  const counts = family.fields.remaining?.text.split(',', MOST_POSITIONS + 1) ?? [];
  if (counts.length < 2 || counts.length > MOST_POSITIONS) return [family];
  const all = counts.map((_, index) => {
    const fields = Object.entries(family.fields).map(([name, { text, unit }]) => {
      const parts = /^\d/.test(text) ? text.split(',') : [];
      return [name, { text: parts.length === counts.length ? (parts[index] as string).trim() : text, unit }];
    });
    return JSON.stringify(Object.fromEntries(fields));
  });
  return [...new Set(all)].map((fields, index) => ({
    ...family,
    rest: index ? `${family.rest}#${index + 1}` : family.rest,
    fields: JSON.parse(fields),
  }));
}
