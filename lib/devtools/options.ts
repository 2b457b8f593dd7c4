import { check, checkOptions, FLAG, POSITIVE_INTEGER, type Rule, type Rules } from '../limiter/check.js';
import type { Controls } from '../limiter/types.js';

/** Options of `mountDevtools`. `undefined` means the default. */
export interface DevtoolsOptions {
  /** An element for the panel to fill; give it a height. Default: a floating button opens the panel over the page. */
  target?: Element | undefined;
  /** Whether a floating panel starts open. Default: as the user left it, and closed the first time. */
  open?: boolean | undefined;
  /** The panel's colours. Default: `'auto'`, which follows the system's light or dark mode. */
  theme?: 'auto' | 'light' | 'dark' | undefined;
  /** How many finished calls the panel keeps. Waiting and running calls are always kept. Default: 5000. */
  history?: number | undefined;
}

/** The controls that the panel uses. */
export type PanelControls = Pick<Controls, (typeof controlNames)[number]> & Partial<Pick<Controls, 'configure'>>;

/** A throttled fetch from either entry, or a limiter. */
export type Instance = PanelControls &
  Partial<Pick<Controls, 'prioritize'>> & { lane?: (key: string) => PanelControls };

const controlNames = ['subscribe', 'snapshot', 'pause', 'resume', 'penalty', 'skip', 'cancel'] as const;

/** Whether it is from `throttled-fetch/lite`, which reports no headers and no expected times, and can't take advice. */
export const isLite = (instance: Instance): boolean => !instance.configure;

/** A limiter has one lane, whose key says nothing. */
export const hasNamedLanes = (instance: Instance): boolean => !!instance.lane || isLite(instance);

const INSTANCE: Rule = [
  'an instance from createThrottledFetch or createLimiter, or an array of them',
  (value) => controlNames.every((name) => typeof (value as Partial<Instance> | null)?.[name] === 'function'),
];

const RULES: Rules<DevtoolsOptions> = {
  // Not instanceof, which would reject an element of another frame.
  target: ['an element', (value) => (value as Node | null)?.nodeType === 1],
  open: FLAG,
  theme: ["'auto', 'light' or 'dark'", (value) => value === 'auto' || value === 'light' || value === 'dark'],
  history: POSITIVE_INTEGER,
};

/** Checks `mountDevtools`'s arguments, and returns the distinct instances. */
export function checkArguments(instances: Instance | readonly Instance[], options: DevtoolsOptions): Instance[] {
  const candidates = (Array.isArray(instances) && instances.length > 0 ? instances : [instances]) as Instance[];
  for (const candidate of candidates) check('mountDevtools', candidate, INSTANCE);
  if ('nodeType' in Object(options)) throw new TypeError('throttled-fetch: pass the element as { target: element }');
  checkOptions('mountDevtools', options, RULES);
  return [...new Set(candidates)];
}
