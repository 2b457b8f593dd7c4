import type { FetchLane } from '../fetch-lane.js';
import { isReactNative } from '../network.js';

interface NodeProcess {
  type?: string;
  versions?: { node?: string };
  env: Record<string, string | undefined>;
}

/** Whether all calls are one user's. A server may have a global `document` for rendering, even a whole window. */
function isInBrowser(): boolean {
  const { document, location, process } = globalThis as typeof globalThis & { process?: NodeProcess };
  const looksLikeOne =
    document?.defaultView === (globalThis as unknown) || ('importScripts' in globalThis && !!location);
  // This comes first, as Deno needs a permission to read `env`.
  if (!looksLikeOne && !isReactNative()) return false;
  // Electron's pages have a `type`, and an app's tests run under Node.
  return !process?.versions?.node || !!process.type || process.env.NODE_ENV === 'test';
}

/** Whether one caller may get another's response. On a server, the fetch beneath may add each user's token. */
export const mayShare = (lane: FetchLane): boolean => !!lane.options.key || isInBrowser();
