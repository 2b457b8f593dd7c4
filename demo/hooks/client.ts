import { useLayoutEffect, useState } from 'preact/hooks';
import type { ThrottledFetch } from 'throttled-fetch/lite';

/** Cancels an instance's calls when it is replaced, or its scene closes. */
export function useCancelOnExit(api: ThrottledFetch): void {
  useLayoutEffect(() => () => void api.cancel({ inFlight: true }), [api]);
}

/** An instance that lasts until it is replaced or its scene closes, and takes its calls with it. */
export function useClient<Api extends ThrottledFetch>(create: () => Api): [api: Api, replace: (next: Api) => void] {
  const [api, setApi] = useState(create);
  useCancelOnExit(api);
  // An instance is a function, which `setApi` would call.
  return [api, (next) => setApi(() => next)];
}
