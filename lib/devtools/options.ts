import type { Controls } from '../limiter/types.js';

/** Options of `mountDevtools`. `undefined` means the default. */
export interface DevtoolsOptions {
  /** An element for the panel to fill. Default: the panel floats over the page, behind a launcher. */
  target?: Element | undefined;
  /** Whether a floating panel starts open. Default: as the user left it, and closed the first time. */
  open?: boolean | undefined;
  /** Default: `'auto'`, which follows the system. */
  theme?: 'auto' | 'light' | 'dark' | undefined;
  /** How many finished calls are kept. Default: 5000. */
  history?: number | undefined;
}

/** The controls that the panel uses. */
export type PanelControls = Pick<Controls, (typeof controlNames)[number]>;

/** A throttled fetch or a limiter. */
export type Instance = PanelControls & { lane?: (key: string) => PanelControls };

const controlNames = ['subscribe', 'snapshot', 'pause', 'resume', 'penalty', 'skip', 'cancel', 'configure'] as const;

const rules: Record<keyof DevtoolsOptions, [expected: string, accepts: (value: unknown) => boolean]> = {
  // Not instanceof, which would refuse an element of another frame.
  target: ['an element', (value) => (value as Node | null)?.nodeType === 1],
  open: ['true or false', (value) => typeof value === 'boolean'],
  theme: ["'auto', 'light' or 'dark'", (value) => value === 'auto' || value === 'light' || value === 'dark'],
  history: ['a whole number of at least 1', (value) => Number.isInteger(value) && (value as number) >= 1],
};

function describe(value: unknown): string {
  if (typeof value === 'string') return `'${value}'`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return value.length ? 'an array' : 'an empty array';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

function refuse(subject: string, expected: string, value: unknown): never {
  throw new TypeError(`mountDevtools: ${subject} must be ${expected}; got ${describe(value)}`);
}

/** The distinct instances in `mountDevtools`'s first argument. */
export function checkInstances(value: unknown): Instance[] {
  const anInstance = 'an instance from createThrottledFetch or createLimiter';
  const isList = Array.isArray(value) && value.length > 0;
  const candidates: (Partial<Instance> | null | undefined)[] = isList ? value : [value];
  for (const [index, candidate] of candidates.entries()) {
    if (controlNames.every((name) => typeof candidate?.[name] === 'function')) continue;
    if (isList) refuse(`instances[${index}]`, anInstance, candidate);
    refuse('the first argument', `${anInstance}, or an array of them`, candidate);
  }
  return [...new Set(candidates as Instance[])];
}

export function checkOptions(options: unknown): asserts options is DevtoolsOptions {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    refuse('the options', 'an object', options);
  }
  if ('nodeType' in options) throw new TypeError('mountDevtools: pass the element as { target: element }');
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      throw new TypeError(`mountDevtools: unknown option '${name}'; the options are ${Object.keys(rules).join(', ')}`);
    }
    const [expected, accepts] = rules[name as keyof DevtoolsOptions];
    if (value !== undefined && !accepts(value)) refuse(name, expected, value);
  }
}
