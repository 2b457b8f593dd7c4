import { modelServer } from '../../../e2e/bench/scenes/model-server.js';
import { times, track } from '../../limiter/testing/fake-time.js';
import { createThrottledFetch } from '../create-throttled-fetch.js';
import { ORIGIN } from './mock-server.js';

/** The longest round trip to a model server. */
export const TRIP = 180;

/** An instance whose server is 10 to 90 ms away, and answers with `respond(path, request)`. */
export function farApi(options, respond, distance = {}) {
  const server = modelServer((request) => respond(new URL(request.url).pathname, request), distance);
  const api = createThrottledFetch({ ...options, fetch: server.fetch });
  const call = (path = '/items/1', init = undefined) => track(api(new URL(path, ORIGIN), init));
  const burst = (count, pathOf = (index) => `/items/${index}`, init = undefined) =>
    times(count, (index) => call(pathOf(index), init));
  return { api, server, call, burst };
}

export const statuses = (results) => results.map(({ value, error }) => value?.status ?? error?.code ?? error?.name);
export const allServed = (results) => statuses(results).every((status) => status === 200);
export const lastEnd = (results) => Math.max(...results.map(({ at }) => at));

/** A word for each number, so that paths look unrelated. */
export const word = (index) =>
  [...index.toString(26)].map((digit) => String.fromCharCode(97 + Number.parseInt(digit, 26))).join('');
