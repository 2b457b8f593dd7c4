/** Class fields must be defined: one that is assigned, as without `useDefineForClassFields`, runs an inherited setter. */
import { describe, expect, test } from 'vitest';
import {
  ALL_SERVED,
  callWithThrowingAccessor,
  STREAM_OPTIONS,
} from '../../../e2e/support/portable/throwing-accessor.js';
import { ENTRIES } from '../testing/entries.js';

// Node 20.3's own `Request.clone()` looks up `type`.
const names = STREAM_OPTIONS.filter((name) => name !== 'type' || !process.version.startsWith('v20.3.'));

describe.each(ENTRIES)('$name', ({ createThrottledFetch }) => {
  test.each(names)('calls are served while Object.prototype.%s throws', async (name) => {
    expect(await callWithThrowingAccessor(createThrottledFetch, name)).toEqual(ALL_SERVED);
  });
});
