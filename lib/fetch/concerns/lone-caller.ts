/** A shared request is sent without any caller's signal. If only one caller is left for the response, that signal is linked now. */
import type { CapturedRequest } from '../../request/captured-request.js';

type Runtime = { process?: { versions?: { node?: string } } };

let droppedBodies: FinalizationRegistry<() => void> | undefined;

/** Has the caller's signal abort the response's body. The link holds nothing of the call, so that can be freed. */
export function linkSignal(caller: CapturedRequest, request: AbortController, response: Response): void {
  if (!caller.signal) return;
  const signal = caller.signalFor(new AbortController());
  const abort = (): void => request.abort(signal.reason);
  signal.addEventListener('abort', abort);
  // A browser frees a joined signal with its sources, but Node keeps one for as long as it has a listener.
  if (!(globalThis as Runtime).process?.versions?.node || !globalThis.FinalizationRegistry) return;
  droppedBodies ??= new FinalizationRegistry((unlink) => unlink());
  droppedBodies.register(Object(response?.body), () => signal.removeEventListener('abort', abort));
}
