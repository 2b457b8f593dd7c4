import { MultiMap } from './multi-map.js';

/** React Native has no `DOMException`. */
export const domError = (name: string, message: string): Error =>
  globalThis.DOMException ? new DOMException(message, name) : Object.assign(new Error(message), { name });

/** The given reason, or else an `AbortError`. React Native's signals have no reason. */
export function abortReason({ reason }: { reason?: unknown }, message = 'The call was aborted'): unknown {
  return reason === undefined ? domError('AbortError', message) : reason;
}

/** Watches the signals of unsettled calls, with one listener a signal however many calls share it. */
export class SignalWatch<Call> {
  readonly #calls = new MultiMap<AbortSignal, Call>();

  constructor(private readonly onAbort: (calls: Call[], reason: unknown) => void) {}

  watch(call: Call, signal: AbortSignal): void {
    if (!this.#calls.has(signal)) signal.addEventListener('abort', this.#listener);
    this.#calls.add(signal, call);
  }

  unwatch(call: Call, signal: AbortSignal): void {
    this.#calls.remove(signal, call);
    if (!this.#calls.has(signal)) signal.removeEventListener('abort', this.#listener);
  }

  readonly #listener = ({ target }: Event): void => {
    const signal = target as AbortSignal;
    this.onAbort(this.#calls.valuesOf(signal), abortReason(signal));
  };
}
