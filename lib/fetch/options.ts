import { COUNT, check, checkOptions, DEADLINE, FLAG, FUNCTION, type Rules, TEXT, TIMEOUT } from '../limiter/check.js';
import { CALL_RULES, LIMIT_RULES, LIMITER_RULES, readOptions } from '../limiter/options.js';
import type { TriggerOptions } from '../limiter/types.js';
import { FETCH_PRIORITIES } from '../request/captured-request.js';
import { MATCH } from './match.js';
import type { ThrottledFetchOptions, ThrottleOptions } from './types.js';

export const THROTTLE_RULES: Rules<ThrottleOptions> = /* @__PURE__ */ Object.assign({}, CALL_RULES, {
  keep: FLAG,
  dedupe: FLAG,
  retries: COUNT,
  timeout: TIMEOUT,
  retryFailures: COUNT,
  latest: TEXT,
});

/** Checks and copies the options of an instance, or with `isLane` of one lane. */
export function readFetchOptions(owner: string, options: ThrottledFetchOptions, isLane = false): ThrottledFetchOptions {
  const { store, name, ...limiterRules } = LIMITER_RULES;
  const rules: Partial<Rules<ThrottledFetchOptions>> = {
    ...limiterRules,
    retries: COUNT,
    retryFailures: COUNT,
    maxHold: DEADLINE,
    timeout: TIMEOUT,
    isRefused: FUNCTION,
    opaqueRefusals: FLAG,
    dedupe: FLAG,
    route: ["'path', 'lane' or a function", (value) => value === 'path' || value === 'lane' || FUNCTION[1](value)],
    throttle: FUNCTION,
    fetch: FUNCTION,
    ...(!isLane && { key: FUNCTION, store, name }),
  };
  return readOptions(owner, options, rules, { ...LIMIT_RULES, match: MATCH });
}

/** A call's options: its own, then fetch's `priority`, then what the instance's `throttle` returned. */
export function readThrottle(
  own: ThrottleOptions | undefined,
  defaults: ThrottleOptions | undefined,
  priority: RequestPriority = 'auto',
): ThrottleOptions & TriggerOptions {
  const name = 'The result of throttle';
  // A promise would pass for an object with no options.
  check(name, defaults, ['options, not a promise of them', (value) => !(value instanceof Promise)]);
  const options = defaults === undefined ? {} : checkOptions(name, defaults, THROTTLE_RULES);
  options.priority = FETCH_PRIORITIES[priority] ?? options.priority;
  for (const [option, value] of own ? Object.entries(own) : [])
    if (value !== undefined) Reflect.set(options, option, value);
  return options;
}
