export { mountDevtools } from './mount.js';
export type { DevtoolsOptions } from './options.js';
