export { ThrottleError, type ThrottleErrorCode } from '../limiter/errors.js';
export type { CallInfo, Snapshot, ThrottleEvent, WaitInfo, WaitReason } from '../limiter/reports.js';
export { cancelOnNavigation, type NavigationControls, type NavigationOptions } from '../navigation/navigation.js';
export { createThrottledFetch, throttledFetch } from './create-throttled-fetch.js';
export type {
  LiteCallOptions as ThrottleOptions,
  LiteFetch as ThrottledFetch,
  LiteLimit as Limit,
  LiteOptions as ThrottledFetchOptions,
  LiteRequestInit as ThrottledRequestInit,
} from './types.js';
