export const isOffline = (): boolean => globalThis.navigator?.onLine === false;

export const isReactNative = (): boolean => globalThis.navigator?.product === 'ReactNative';

/**
 * Whether fetch got no response. The standard's one sign is a `TypeError`. Two runtimes reject with a plain `Error`,
 * which only its wording tells from one that the user's own `fetch` throws.
 */
export function isNetworkError(thrown: unknown): boolean {
  const error: Partial<Error> = Object(thrown);
  const isFromWorkers = error.message === 'Network connection lost.';
  const isFromExpo = isReactNative() && 'cause' in error && String(error.message).startsWith('fetch failed: ');
  return error.name === 'TypeError' || isFromWorkers || isFromExpo;
}
