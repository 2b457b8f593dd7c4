import { delayUntil } from '../limiter/clock.js';
import { domError } from '../limiter/signals.js';

/**
 * Rejects as `AbortSignal.timeout` does, and aborts the request, unless its response's headers come within `timeout`.
 * It doesn't wait for fetch to heed the abort, since a mock or a wrapper may never do so.
 */
export function withTimeout(sent: Promise<Response>, timeout: number, request: AbortController): Promise<Response> {
  return new Promise((resolve, reject) => {
    function giveUp(): void {
      const error = domError('TimeoutError', `No response came within timeout (${timeout} ms)`);
      reject(error);
      request.abort(error);
    }
    const timer = setTimeout(giveUp, delayUntil(timeout, 0));
    const stop = (): void => clearTimeout(timer);
    request.signal.addEventListener('abort', stop);
    Promise.resolve(sent).finally(stop).then(resolve, reject);
  });
}
