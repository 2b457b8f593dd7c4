import { COUNT, check, DEADLINE, FUNCTION, type Rule, type Rules, TEXT } from '../limiter/check.js';
import { createControls } from '../limiter/controls.js';
import { LIMITER_RULES, readOptions } from '../limiter/options.js';
import { FetchScheduler, serverOf } from './fetch-scheduler.js';
import type { LaneOptions, ThrottledFetch, ThrottledFetchOptions, ThrottledRequestInit } from './types.js';

/** Any other key would name a lane that no request joins, and its limits would silently hold nothing. */
const ORIGIN: Rule = [
  "an origin such as 'https://api.example.com', unless the key option is set",
  (value) => typeof value === 'string' && URL.canParse(value) && serverOf(new URL(value).href) === value,
];

const schedulers = new WeakMap<object, FetchScheduler>();

/** The scheduler behind an instance. `user` names the function that asks, for the error. */
export function schedulerOf(api: ThrottledFetch, user: string): FetchScheduler {
  check(user, api, [
    'throttledFetch or the result of createThrottledFetch()',
    (value) => schedulers.has(value as object),
  ]);
  return schedulers.get(api) as FetchScheduler;
}

/**
 * Makes a `fetch` that stays inside a rate limit: the one you give it, and the one that the server announces.
 *
 * @example
 * const api = createThrottledFetch({ limits: [{ max: 50, per: 5000 }] });
 * const responses = await Promise.all(ids.map((id) => api(`/album/${id}`)));
 *
 * @throws {TypeError} for a bad or unknown option.
 */
export function createThrottledFetch(options: ThrottledFetchOptions = {}): ThrottledFetch {
  const { store, name, ...limiterRules } = LIMITER_RULES;
  const laneRules: Rules<LaneOptions> = {
    ...limiterRules,
    retries: COUNT,
    maxHold: DEADLINE,
    isRefused: FUNCTION,
    fetch: FUNCTION,
  };
  const rules: Rules<ThrottledFetchOptions> = { ...laneRules, key: FUNCTION, store, name };
  const scheduler = new FetchScheduler(readOptions('createThrottledFetch', options, rules));

  const api: ThrottledFetch = Object.assign(
    (...args: [input: string | URL | Request, init?: ThrottledRequestInit]) => scheduler.fetch(args),
    createControls(scheduler, rules, null),
    {
      lane(key: string) {
        check('lane', key, scheduler.options.key || scheduler.lanes.has(key) ? TEXT : ORIGIN);
        return createControls(scheduler, laneRules, key);
      },
    },
  );
  schedulers.set(api, scheduler);
  return api;
}

/** A ready instance with the default options. It has no limit of its own and obeys what servers say. */
export const throttledFetch: ThrottledFetch = /* @__PURE__ */ createThrottledFetch();
