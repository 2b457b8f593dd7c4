/** Makes a lane's API seem limited, by answering some calls in the server's place. */

import type { ThrottledFetchOptions } from '../../fetch/types.js';
import { pauseRoute } from '../../limiter/ledger.js';
import type { Scheduler } from '../../limiter/scheduler.js';
import type { LearningServer } from '../../server/learning/learning-server.js';
import { fakeLimit, SIMULATED_HEADER, type Trial } from './fake-limit.js';

const schedulerOf = (instance: object): Scheduler<ThrottledFetchOptions, LearningServer> | undefined =>
  Reflect.get(instance, Symbol.for('throttled-fetch.scheduler'));

/** A limiter has no server. */
export const canSimulate = (instance: object): boolean => !!schedulerOf(instance);

/**
 * Begins a trial in one lane, and returns the way to end it. The lane then forgets its 429s, and keeps the real
 * server's quotas and `Retry-After`. `reset()` ends it too. End one before the next.
 */
export function simulate(instance: object, key: string, trial: Trial): () => void {
  const scheduler = schedulerOf(instance) as Scheduler<ThrottledFetchOptions, LearningServer>;
  const lane = scheduler.lane(key);
  const server = lane.server;
  const count = fakeLimit(trial);
  const realPauses = server.describe(lane.now()).routes ?? [];
  const unsubscribe = scheduler.events.subscribe((event) => {
    if (event.lane !== key || (event.type !== 'retry' && event.type !== 'settle')) return;
    const { isRateLimited, retryIn, headers } = event.rateLimit ?? {};
    if (!isRateLimited || !retryIn || headers?.[SIMULATED_HEADER]) return;
    realPauses.push({ route: event.call.route as string, heldUntil: event.at + retryIn, announced: [] });
  });
  server.intercept = (send) => {
    const { isServed, headers } = count();
    if (!isServed) return new Response(null, { status: 429, headers: [...headers, [SIMULATED_HEADER, 'true']] });
    return Promise.resolve(send()).then((response) => {
      if (headers.length === 0 || !response?.ok || lane.server.intercept !== intercept) return response;
      // A new response would lose its `url`.
      return Object.defineProperty(response, 'headers', { value: new Headers([...response.headers, ...headers]) });
    });
  };
  const { intercept } = server;
  lane.pump();
  return () => {
    unsubscribe();
    if (lane.server !== server) return;
    for (const { route, heldUntil } of realPauses) if (heldUntil) pauseRoute(lane.ledger, route, heldUntil);
    server.endSimulation();
    lane.queue.recallAll();
    lane.queue.regroup();
    lane.pump();
  };
}
