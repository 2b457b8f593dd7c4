import { abortReason } from '../limiter/signals.js';

/** Node links signals weakly. This keeps the caller's alive for as long as the response's body listens to ours. */
const sources = new WeakMap<AbortSignal, unknown>();

/** A signal that aborts with `controller` or with the caller's, which must still reach the body after the call. */
export function attemptSignal(
  { signal, input }: { signal: AbortSignal | null | undefined; input: unknown },
  controller: AbortController,
): AbortSignal {
  const own = controller.signal;
  if (!signal) return own;
  // Safari before 17.4 and jsdom before 26 have no `any`, and Node's never hears from a polyfill's signal.
  if (!AbortSignal.any || !(signal instanceof AbortSignal && own instanceof AbortSignal)) {
    const forward = (): void => {
      const reason = abortReason(signal);
      // A polyfill's `abort` drops the reason. On a native signal this does nothing.
      Reflect.set(own, 'reason', reason);
      controller.abort(reason);
    };
    // Nothing tells when the body has been read, so the listener stays.
    signal.addEventListener('abort', forward, { once: true });
    return own;
  }
  const joined = AbortSignal.any([signal, own]);
  sources.set(joined, [signal, input]);
  return joined;
}
