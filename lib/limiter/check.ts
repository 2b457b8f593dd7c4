import type { CancelOptions } from './types.js';

/** What a value must be: in words, and as a test. */
export type Rule = readonly [takes: string, accepts: (value: unknown) => boolean];

export type Rules<Options> = Record<keyof Options, Rule>;

const numeric = (takes: string, accepts: (value: number) => boolean): Rule => [
  takes,
  (value) => typeof value === 'number' && accepts(value),
];

const isAmount = (value: number): boolean => value >= 0 && value < Infinity;
const isCount = (value: number): boolean => value === Infinity || Number.isInteger(value);

export const NUMBER = numeric('a finite number', Number.isFinite);
export const TIME = numeric('a finite number of milliseconds, 0 or more', isAmount);
export const AMOUNT = /* @__PURE__ */ numeric('a finite number, 0 or more', isAmount);
export const SPAN = numeric('a finite number of milliseconds above 0', (value) => value > 0 && value < Infinity);
export const TIMEOUT = /* @__PURE__ */ numeric('a number of milliseconds above 0', (value) => value > 0);
export const DEADLINE = numeric('a number of milliseconds from 0 to Infinity', (value) => value >= 0);
export const COUNT = numeric('a whole number from 0 to Infinity', (value) => value >= 0 && isCount(value));
export const SLOTS = numeric('a whole number from 1 to Infinity', (value) => value >= 1 && isCount(value));
export const POSITIVE_INTEGER = numeric('a whole number, 1 or more', (value) => value >= 1 && Number.isInteger(value));
export const ANY: Rule = ['any value', () => true];
export const TEXT: Rule = ['a string', (value) => typeof value === 'string'];
export const FLAG: Rule = ['true or false', (value) => typeof value === 'boolean'];
export const FUNCTION: Rule = ['a function', (value) => typeof value === 'function'];
export const OBJECT: Rule = ['an object', (value) => typeof value === 'object' && !!value && !Array.isArray(value)];
export const SIGNAL: Rule = [
  'an AbortSignal',
  (value) => value === null || typeof (value as AbortSignal).addEventListener === 'function',
];

export const CANCEL_RULES: Rules<CancelOptions> = { tag: TEXT, id: NUMBER, inFlight: FLAG, reason: ANY };

function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'object' && value) return Array.isArray(value) ? 'an array' : 'an object';
  return typeof value === 'bigint' ? `${value}n` : String(value);
}

/** Throws a `TypeError` that says what `name` takes and what it got. */
export function check(name: string, value: unknown, [takes, accepts]: Rule): void {
  if (!accepts(value)) throw new TypeError(`throttled-fetch: ${name} takes ${takes}, but got ${show(value)}`);
}

/** The enumerable names of an object and of its own prototypes, without what a page has added to `Object.prototype`. */
export function namesOf(object: object): string[] {
  const names: string[] = [];
  for (const name in object) if (Object.hasOwn(object, name) || !(name in Object.prototype)) names.push(name);
  return names;
}

/**
 * Checks an object of options, any of which may be `undefined` or inherited, and returns a copy, so that the caller's
 * later changes have no effect. `owner` names the object, `prefix` comes before each option's name, and `advice` ends the
 * error for an unknown one.
 */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  rules: Partial<Rules<Options>>,
  { prefix = '', advice = '' } = {},
): Options {
  check(owner, options, OBJECT);
  const unknown = namesOf(options).find((name) => !Object.hasOwn(rules, name)) as keyof Options & string;
  if (unknown !== undefined) {
    const known = Object.keys(rules).join(', ');
    throw new TypeError(
      `throttled-fetch: ${owner} has no option ${unknown} (got ${show(options[unknown])}). It takes ${known}${advice}`,
    );
  }
  const copy = {} as Options;
  for (const name of Object.keys(rules) as (keyof Options & string)[]) {
    if (!(name in options) || (name in Object.prototype && !Object.hasOwn(options, name))) continue;
    const value = options[name];
    if (value !== undefined) check(prefix + name, value, rules[name] as Rule);
    copy[name] = value;
  }
  return copy;
}
