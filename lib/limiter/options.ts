import type { Limit, LimitRule } from '../budget/rules.js';
import {
  AMOUNT,
  ANY,
  COUNT,
  check,
  checkOptions,
  DEADLINE,
  FLAG,
  NUMBER,
  OBJECT,
  POSITIVE_INTEGER,
  type Rule,
  type Rules,
  SLOTS,
  SPAN,
  TEXT,
  TIME,
} from './check.js';
import { type BaseSettings, baseSettings, windowRule } from './settings.js';
import type { CallFilter, CallOptions, LimiterOptions, Store } from './types.js';

/** A lane's options with the defaults filled in. */
export interface Settings extends BaseSettings {
  /** Whether every limit applies to every call. */
  countsAllAlike: boolean;
  maxWait: number;
}

type StatedLimit = LimitRule['limit'];

export const LIMITER_RULES: Rules<LimiterOptions> = {
  interval: TIME,
  penaltyInterval: TIME,
  limits: ['an array of { max, per }', Array.isArray],
  maxTransit: ["a finite number of milliseconds, 0 or more, or 'auto'", (value) => value === 'auto' || TIME[1](value)],
  concurrency: SLOTS,
  maxQueue: COUNT,
  maxWait: DEADLINE,
  store: ['the result of tabStore(), redisStore() or mongoStore()', (value) => !!(value as Store | null)?.['~open']],
  name: TEXT,
};

export const LIMIT_RULES: Rules<Limit> = {
  // These two are required, so they are checked apart, where `undefined` fails too.
  max: ANY,
  per: ANY,
  burst: POSITIVE_INTEGER,
  unit: ['a name such as "tokens"', (value) => TEXT[1](value) && value !== ''],
  reserve: AMOUNT,
};

const COST: Rule = [
  'a finite number, 0 or more, or an object of them by unit',
  (value) => (OBJECT[1](value) ? Object.values(value as object).every(AMOUNT[1]) : AMOUNT[1](value)),
];

export const CALL_RULES: Rules<CallOptions> = {
  priority: NUMBER,
  cost: COST,
  tag: TEXT,
  maxWait: DEADLINE,
  skipQueue: FLAG,
};

export const FILTER_RULES: Rules<CallFilter> = { tag: TEXT, id: NUMBER };

function readLimit(given: StatedLimit, name: string, rules: Partial<Rules<StatedLimit>>): StatedLimit {
  const limit = checkOptions(name, given, rules, { prefix: `${name}.` });
  check(`${name}.max`, limit.max, POSITIVE_INTEGER);
  check(`${name}.per`, limit.per, SPAN);
  const size = limit.burst ?? limit.max;
  check(`${name}.reserve`, limit.reserve ?? 0, [
    `a number that leaves at least one of the limit's ${size} slots`,
    (reserve) => (reserve as number) <= size - 1,
  ]);
  // Snapshots show a limit as it was given, and must survive JSON.
  return Object.fromEntries(Object.entries(limit).filter(([, value]) => value !== undefined)) as unknown as StatedLimit;
}

/** Checks an instance's options and copies them. */
export function readOptions<Options extends LimiterOptions>(
  owner: string,
  given: Options,
  rules: Partial<Rules<Options>>,
  limitRules: Partial<Rules<StatedLimit>> = LIMIT_RULES,
): Options {
  const options = checkOptions(owner, given, rules);
  options.limits &&= Array.from(options.limits, (limit, index) => readLimit(limit, `limits[${index}]`, limitRules));
  return options;
}

function toRules(limits: readonly StatedLimit[], maxTransit: number | undefined): LimitRule[] {
  const functions = limits.map(({ match }) => match).filter((match) => typeof match === 'function');
  return limits.flatMap((limit) => {
    const { max, per, burst, unit, match, reserve } = limit;
    // Clients of a store know a function only by its position.
    const calls = typeof match === 'function' ? functions.indexOf(match) : match;
    const rule: LimitRule = {
      limit,
      size: burst ?? max,
      // A bucket's window keeps each slot for as long as the whole bucket takes to fill.
      per: Math.max(per, ((burst ?? 0) * per) / max),
      transit: maxTransit ?? windowRule(limit).transit,
      scope: unit === undefined && match === undefined ? undefined : JSON.stringify([unit, calls]),
      gap: burst && per / max,
    };
    return reserve ? [{ ...rule, size: rule.size - reserve, isUnreserved: true }, rule] : [rule];
  });
}

export function toSettings(options: LimiterOptions & { maxHold?: number | undefined }): Settings {
  const maxTransit = options.maxTransit === 'auto' ? undefined : options.maxTransit;
  const limits = toRules(options.limits ?? [], maxTransit);
  return {
    ...baseSettings(options, limits),
    countsAllAlike: !limits.some(({ scope, isUnreserved }) => scope || isUnreserved),
    maxTransit,
    maxWait: options.maxWait ?? Infinity,
  };
}
