import { mockApiOf, reply } from '../../fetch/testing/mock-server.js';
import * as full from '../../index.js';
import * as lite from '../index.js';

/** Each entry's exports, and a `mockApi` that uses it. */
export const ENTRIES = Object.entries({ full, lite }).map(([name, entry]) => ({
  ...entry,
  name,
  mockApi: (...args) => mockApiOf(entry.createThrottledFetch, ...args),
}));

export const paths = (sent) => sent.map(({ path }) => path);

/** A server that answers its first `count` requests with a 429. */
export const rejectFirst =
  (count, headers = {}, status = 429) =>
  (_request, index) =>
    index < count ? reply(status, headers) : reply();
