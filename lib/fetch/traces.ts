import type { Send } from '../request/captured-request.js';
import type { PortableRequest } from '../request/portable-request.js';

/** What the instances that one request passes through, as after two installs, know of each other. */
export interface Trace {
  /** Those that have counted it. */
  readonly via: readonly object[];
  readonly shared: {
    /** The one instance that may send it again: the first that does, or the one whose caller gave `retries`. */
    sender?: object | undefined;
    skipQueue?: boolean | undefined;
  };
}

let known: WeakMap<object, Trace> | undefined;

/** By request and by signal, as wrappers pass on either. A hot reload makes a second copy of this module. */
function traces(): WeakMap<object, Trace> {
  if (known) return known;
  const key = Symbol.for('throttled-fetch.trips');
  if (!(key in globalThis)) Object.defineProperty(globalThis, key, { value: new WeakMap() });
  known = Reflect.get(globalThis, key) as WeakMap<object, Trace>;
  return known;
}

/** The request that is being handed to the global fetch just now. A plain URL, or a wrapper's copy, carries no trace. */
let handed: { trace: Trace; captured: PortableRequest } | undefined;

export function traceOf(input: unknown, init: RequestInit | null | undefined): Trace | undefined {
  const trace = traces().get(init?.signal as object) ?? traces().get(input as object);
  if (trace || !handed) return trace;
  const { captured } = handed;
  const isSame = input === captured.input || ((input as Request | null)?.url ?? input) === captured.request.url;
  return isSame ? handed.trace : undefined;
}

/** Sends one attempt, by the user's `fetch` option or else by `global`, so that the next instance finds its trace. */
export function sendTraced(
  trace: Trace,
  captured: PortableRequest,
  signal: AbortSignal,
  option: Send | undefined,
  global: Send,
): Promise<Response> {
  const args = captured.toArguments(signal, option ? 'option' : 'global') as Parameters<Send>;
  const [input] = args;
  traces().set(signal, trace);
  // What the caller gave may come again, in another call.
  if (typeof input === 'object' && input !== captured.input) traces().set(input, trace);
  const outer = handed;
  handed = option ? undefined : { trace, captured };
  try {
    return (option ?? global)(...args);
  } finally {
    handed = outer;
  }
}
