/** The entry as Node and `require` load it. There, `Request` may be missing or know no page, as under jsdom. */
import { PortableRequest } from '../request/portable-request.js';
import { createInstance } from './instance.js';
import type { LiteFetch, LiteOptions } from './types.js';

export { ThrottleError } from '../limiter/errors.js';
export { cancelOnNavigation } from '../navigation/navigation.js';

export const createThrottledFetch = (options: LiteOptions = {}): LiteFetch => createInstance(PortableRequest, options);

export const throttledFetch: LiteFetch = /* @__PURE__ */ createThrottledFetch();
