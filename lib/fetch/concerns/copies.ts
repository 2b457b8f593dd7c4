/** Gives each of the callers that share one request a response of its own. */
import { abortReason } from '../../limiter/signals.js';
import { cloneOf } from '../../request/bodies.js';
import type { CapturedRequest } from '../../request/captured-request.js';
import { linkSignal } from './lone-caller.js';

type Signal = AbortSignal | null | undefined;

/** A place in a body. The chunks that every copy has passed are garbage, so a body is in memory once at most. */
interface Cursor {
  next?: Promise<Cursor & ReadableStreamReadResult<Uint8Array>>;
}

/** Makes `count` streams of the body. Unlike a clone's, one is aborted or cancelled without regard to the others. */
function brancher(
  response: Response,
  count: number,
  request: AbortController,
): (signal: Signal, cursor: Cursor | undefined) => ReadableStream {
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  const source = () => (reader ??= (response.body as ReadableStream).getReader());
  let open = count;

  return (signal, cursor) => {
    let out: ReadableStreamDefaultController;
    function leave(reason: unknown, isDone = false): void {
      if (!cursor) return;
      cursor = undefined;
      signal?.removeEventListener('abort', abort);
      if (--open > 0) return;
      source()
        .cancel(reason)
        .catch(() => {});
      // Firefox keeps the connection of a body that is only cancelled.
      if (!isDone) request.abort(reason);
    }
    function fail(error: unknown): void {
      out.error(error);
      leave(error);
    }
    const abort = (): void => fail(abortReason(signal as AbortSignal));
    async function pull(): Promise<void> {
      const from = cursor as Cursor;
      from.next ??= source()
        .read()
        .then((read) => ({ ...read }));
      const to = await from.next;
      if (!cursor) return;
      cursor = to;
      // A caller may change or transfer its chunk.
      if (!to.done) return out.enqueue(ArrayBuffer.isView(to.value) ? new Uint8Array(to.value) : to.value);
      out.close();
      leave(undefined, true);
    }
    function start(controller: ReadableStreamDefaultController): void {
      out = controller;
      signal?.addEventListener('abort', abort);
    }
    return new ReadableStream({ start, pull: () => pull().catch(fail), cancel: leave }, { highWaterMark: 0 });
  };
}

const READS = ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'] as const;

/** Gives a response that was made by hand what only fetch's have. */
function likeFetched(own: Response, { url, redirected, type }: Response, signal: Signal): Response {
  const { prototype } = Response;
  const clone = (): Response => likeFetched(prototype.clone.call(own), own, signal);
  const fields: Record<string, unknown> = { url, redirected, type, clone };
  // Chromium reports any error of such a body as "Failed to fetch".
  const rethrow = (error: unknown) => Promise.reject(signal?.aborted ? abortReason(signal) : error);
  for (const name of READS) if (name in own) fields[name] = () => prototype[name].call(own).catch(rethrow);
  for (const [name, value] of Object.entries(fields))
    Object.defineProperty(own, name, { value, writable: true, configurable: true });
  return own;
}

/** Whether a response has a stream, and a `Response` can be made around one: not so with a 204 or a 999. */
function canBeRemade(response: Response): boolean {
  try {
    // In Expo, fetch gives a stream, but the global `Response` has no `body` and would turn one into text.
    return !!response.body?.getReader && 'body' in new Response('', response);
  } catch {
    return false;
  }
}

/** A response for each caller, whose body is aborted by that caller's signal alone. The last to leave aborts the request. */
export function copiesOf(response: Response, callers: CapturedRequest[], request: AbortController): Response[] {
  const signals = callers.map(({ signal }) => signal);
  // A copy would lose what only the browser can see, such as the URL that a redirected module's imports resolve against.
  if (callers.length === 1) {
    linkSignal(callers[0] as CapturedRequest, request, response);
    return [response];
  }
  // Tests often mock a response with a plain object.
  if (!canBeRemade(response))
    return signals.map((_, index) =>
      index > 0 && typeof response?.clone === 'function' ? cloneOf(response) : response,
    );
  const branch = brancher(response, signals.length, request);
  const start: Cursor = {};
  return signals.map((signal) => likeFetched(new Response(branch(signal, start), response), response, signal));
}
