import { createThrottledFetch as createFull } from 'throttled-fetch';
import { createThrottledFetch as createLite } from 'throttled-fetch/lite';

export const LITE = 'throttled-fetch/lite';
export const FULL = 'throttled-fetch';

export type Entry = typeof LITE | typeof FULL;

/** Each entry's `createThrottledFetch`, for a scene that runs on either. */
export const CREATE = { [LITE]: createLite, [FULL]: createFull };

/** The first line of a code sample. */
export const importFrom = (entry: Entry): string => `import { createThrottledFetch } from '${entry}';`;
