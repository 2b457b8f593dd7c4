import { useLayoutEffect, useState } from 'preact/hooks';
import { createThrottledFetch, type ThrottledFetch, type ThrottledFetchOptions } from 'throttled-fetch';

/** An instance that lasts as long as its scene, and takes its calls with it. */
export function useClient(options?: ThrottledFetchOptions): ThrottledFetch {
  const [api] = useState(() => createThrottledFetch(options));
  useLayoutEffect(() => () => void api.cancel({ inFlight: true }), [api]);
  return api;
}
