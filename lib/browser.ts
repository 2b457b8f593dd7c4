// The file for a page with no bundler. The store is built on parts of the core, so it shares the core's file.
export * from './index.js';
export { tabStore } from './stores/tabs.js';
