/** What counts as a new page, and which calls end with the old one. */
import type { RequestCall } from '../request/request-call.js';

type When = (from: URL, to: URL) => boolean;
type Cancels = (request: Request) => boolean;

/** The path, and the path in a `#/route` or `#!/route` fragment. A bare `#/` is the same page as no fragment. */
const pageOf = ({ pathname, hash }: URL): string => `${pathname}#${/^#!?\/([^?#]*)/.exec(hash)?.[1] ?? ''}`;

/** The user's rules run inside the router's `pushState`, which must not fail for them. */
function ask(name: string, rule: () => unknown): boolean {
  try {
    const answer = rule();
    // A promise would pass for a yes.
    if (answer instanceof Promise) throw new TypeError('It must return true or false, but returned a promise');
    return !!answer;
  } catch (error) {
    console.error(`throttled-fetch: \`${name}\` threw`, error);
    return false;
  }
}

export function changesPage(from: string, to: string, when: When = (a, b) => pageOf(a) !== pageOf(b)): boolean {
  return from !== to && ask('when', () => when(new URL(from), new URL(to)));
}

function accepts({ captured }: RequestCall, cancels: Cancels | undefined): boolean {
  if (!cancels) return captured.isRead;
  const { url, method, headers } = captured.request;
  // A copy, since a body that the rule has read could not be sent.
  return ask('cancels', () => cancels(captured.makeRequest(url, { method, headers })));
}

/** Whether a call may go ahead of earlier writes. */
export const isRead = (call: RequestCall, cancels: Cancels | undefined): boolean =>
  call.captured.isRead || accepts(call, cancels);

export const endsWithPage = (call: RequestCall, cancels: Cancels | undefined): boolean =>
  !call.keep && !call.captured.isKeepalive && accepts(call, cancels);
