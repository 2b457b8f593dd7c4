export const isOffline = (): boolean => globalThis.navigator?.onLine === false;

/** Fetch gives no other sign of a request that got no response. */
export const isNetworkError = (error: unknown): boolean => (error as Error | undefined)?.name === 'TypeError';
