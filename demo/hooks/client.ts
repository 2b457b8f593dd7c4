import { useLayoutEffect, useState } from 'preact/hooks';
import { createThrottledFetch, type ThrottledFetch, type ThrottledFetchOptions } from 'throttled-fetch';
import type { ThrottledFetch as LiteFetch } from 'throttled-fetch/lite';

/** Cancels an instance's calls when it is replaced, or its scene closes. */
export function useCancelOnExit(api: LiteFetch): void {
  useLayoutEffect(() => () => void api.cancel({ inFlight: true }), [api]);
}

/** An instance of the full entry that lasts as long as its scene, and takes its calls with it. */
export function useClient(options?: ThrottledFetchOptions): ThrottledFetch {
  const [api] = useState(() => createThrottledFetch(options));
  useCancelOnExit(api);
  return api;
}
