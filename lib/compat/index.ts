export { type ComponentLimiter, limiter } from './limiter-component.js';
export { promiseRateLimit } from './promise-rate-limit.js';
export { Throttler, type ThrottlerOptions } from './throttler.js';
