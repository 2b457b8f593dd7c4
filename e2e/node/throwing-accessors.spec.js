import { expect, test } from '../support/fixtures.js';
import { loadLibrary } from '../support/library.js';
import { ALL_SERVED, callWithThrowingAccessor, STREAM_OPTIONS } from '../support/portable/throwing-accessor.js';

// The build can turn a class field into an assignment, which runs an inherited setter.
for (const entry of ['index', 'lite/index', 'lite/portable']) {
  for (const name of STREAM_OPTIONS) {
    test(`${entry} serves calls while Object.prototype.${name} throws`, async () => {
      const { createThrottledFetch } = await loadLibrary(entry);
      expect(await callWithThrowingAccessor(createThrottledFetch, name)).toEqual(ALL_SERVED);
    });
  }
}
