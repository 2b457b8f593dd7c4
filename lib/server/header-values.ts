/** Reads the numbers and times in headers. Junk gives no number, where `Number` and `Date.parse` would make one up. */

type Text = string | null | undefined;

/** No number or time is longer, and the bound keeps the patterns below quick on any input. */
const LONGEST = 100;
/** `Date.parse` finds a date in almost any text, so we ask for a day, a month and a time of day. */
const DAY_OF_MONTH = /^\d{4}-\d\d-(\d\d)|\b(\d\d?)[ -][A-Z]{3}|[A-Z]{3} +(\d\d?)\b/;
/** Splits a date into all up to its time of day (and asctime's year), and the zone after that. A second date is cut. */
const ZONED = /^(.*?\d:\d\d[\d:.]*(?: \d{4})?)([^,]*)/;
const DURATION = /^(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?(?:([\d.]+)ms)?$/i;
const DURATION_UNITS = [3_600_000, 60_000, 1000, 1];
/** As a delay this is 31 years, and as epoch seconds it is 2001: no server means either. */
const FIRST_EPOCH_SECOND = 1e9;

const match = (pattern: RegExp, text: Text): RegExpExecArray | null =>
  text && text.length <= LONGEST ? pattern.exec(text) : null;

/** A number, 0 or more. A header that was sent twice reads `5, 5`; `pick` chooses among such values. */
export function readNumber(text: Text, pick: (...values: number[]) => number = Math.max): number | undefined {
  const found = match(/^\d+(\.\d+)?(, \d+(\.\d+)?)*$/, text);
  return found ? pick(...found[0].split(', ').map(Number)) : undefined;
}

/** A date in any of HTTP's three forms, in ISO 8601 or as JavaScript prints it. Without a zone it is UTC. */
export function readDate(text: Text): number | undefined {
  const [, local, zone] = match(ZONED, text?.toUpperCase()) ?? [];
  const day = match(DAY_OF_MONTH, local)?.slice(1).find(Boolean);
  // `+0000` is the one way to say UTC that every engine takes after each form.
  const inUtc = Date.parse(`${local}+0000`);
  // Some engines roll 31 February over into March.
  if (new Date(inUtc).getUTCDate() !== Number(day)) return undefined;
  return (zone ? Date.parse(local + zone) : inUtc) || undefined;
}

/** `6m0s` or `20ms`, in milliseconds. */
function readDuration(text: Text): number | undefined {
  const found = match(DURATION, text);
  return found ? DURATION_UNITS.reduce((sum, unit, index) => sum + unit * Number(found[index + 1] ?? 0), 0) : undefined;
}

/** A wait is usable only if it is above zero: zero, past and junk never mean "go now". */
export function usableWait(ms: number | undefined): number | undefined {
  return ms !== undefined && ms > 0 && ms < Infinity ? ms : undefined;
}

/** A number of seconds, as a usable wait in milliseconds. */
export function readSeconds(text: Text): number | undefined {
  return usableWait((readNumber(text) ?? 0) * 1000);
}

/** The moment that a header names, unless it names a delay. */
export function readMoment(text: Text): number | undefined {
  const number = readNumber(text);
  if (number === undefined) return readDate(text);
  // Seconds have ten digits, and each finer unit three more.
  return number < FIRST_EPOCH_SECOND ? undefined : number * 1000 ** (4 - Math.floor(Math.log10(number) / 3));
}

/** A duration, or a number of units, in milliseconds. */
export function readDelay(text: Text, unit = 1000): number | undefined {
  const number = readNumber(text);
  return number === undefined ? readDuration(text) : number * unit;
}

/** A whole number, 0 or more. Of a header that was sent twice, the lower. */
export function readCount(text: Text): number | undefined {
  const count = readNumber(text, Math.min);
  return count && Math.floor(count);
}
