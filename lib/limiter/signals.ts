/** The given reason, or else an `AbortError`. React Native has no `DOMException`, and its signals have no reason. */
export function abortReason({ reason }: { reason?: unknown }, message = 'The call was aborted'): unknown {
  if (reason !== undefined) return reason;
  const name = 'AbortError';
  return globalThis.DOMException ? new DOMException(message, name) : Object.assign(new Error(message), { name });
}

/** Watches the signals of unsettled calls, with one listener a signal however many calls share it. */
export class SignalWatch<Call> {
  readonly #calls = new Map<AbortSignal, Set<Call>>();

  constructor(private readonly onAbort: (calls: Call[], reason: unknown) => void) {}

  watch(call: Call, signal: AbortSignal): void {
    if (this.#calls.get(signal)?.add(call)) return;
    this.#calls.set(signal, new Set([call]));
    signal.addEventListener('abort', this.#listener);
  }

  unwatch(call: Call, signal: AbortSignal): void {
    const calls = this.#calls.get(signal);
    if (!calls?.delete(call) || calls.size > 0) return;
    this.#calls.delete(signal);
    signal.removeEventListener('abort', this.#listener);
  }

  readonly #listener = ({ target }: Event): void => {
    const signal = target as AbortSignal;
    this.onAbort([...(this.#calls.get(signal) ?? [])], abortReason(signal));
  };
}
