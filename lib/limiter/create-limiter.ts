import { Call, setLaneOptions } from './call.js';
import { check, checkOptions, FUNCTION, type Rules, SIGNAL } from './check.js';
import { createControls } from './controls.js';
import type { Lane, ServerState } from './lane.js';
import { CALL_RULES, LIMITER_RULES, readOptions } from './options.js';
import { Scheduler } from './scheduler.js';
import { abortReason } from './signals.js';
import type { Limiter, LimiterOptions, TriggerOptions } from './types.js';

const NO_OPTIONS: TriggerOptions = {};

class FunctionCall extends Call {
  fn: (() => unknown) | undefined;

  run(): unknown {
    const { fn } = this;
    return fn?.();
  }

  override isAnswer(error: unknown): boolean {
    // A function that gave up on its request leaves that request on its way.
    const name = (error as Error | undefined)?.name;
    return name !== 'AbortError' && name !== 'TimeoutError';
  }
}

/** A limiter and its one lane. */
export function openLimiter(options: LimiterOptions): { limiter: Limiter; lane: Lane } {
  const read = (owner: string, given: LimiterOptions): LimiterOptions => readOptions(owner, given, LIMITER_RULES);
  const scheduler = new Scheduler<LimiterOptions, ServerState | undefined>(
    read('createLimiter', options),
    () => undefined,
  );
  const lane = scheduler.lane('default');
  const triggerRules: Rules<TriggerOptions> = { ...CALL_RULES, signal: SIGNAL };

  function trigger(fn?: () => unknown, given?: TriggerOptions): Promise<never> {
    return new Promise((resolve, reject) => {
      if (fn !== undefined) check('trigger', fn, FUNCTION);
      const callOptions = given === undefined ? NO_OPTIONS : checkOptions('trigger', given, triggerRules);
      if (callOptions.signal?.aborted) throw abortReason(callOptions.signal);
      const call = new FunctionCall(lane, callOptions, resolve, reject);
      setLaneOptions(call, callOptions);
      call.fn = fn;
      scheduler.submit(call);
    });
  }

  const limiter: Limiter = {
    ...createControls(scheduler, read, null),
    trigger,
    wrap(fn, callOptions) {
      check('wrap', fn, FUNCTION);
      if (callOptions !== undefined) checkOptions('wrap', callOptions, triggerRules);
      return function (...args) {
        return trigger(() => fn.apply(this, args), callOptions);
      };
    },
  };
  return { limiter, lane };
}

/**
 * Creates a queue that rate-limits any function. With no options it has no limit. For HTTP requests, use
 * `createThrottledFetch`, which also reads rate-limit headers and retries 429s.
 *
 * @example
 * const limiter = createLimiter({ interval: 500 });
 * await limiter.trigger(() => save(draft));
 *
 * @throws {TypeError} for a bad or unknown option.
 */
export function createLimiter(options: LimiterOptions = {}): Limiter {
  return openLimiter(options).limiter;
}
