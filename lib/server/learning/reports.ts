/** What snapshots are told of a server. */
import type { LaneSnapshot, RouteSnapshot } from '../../limiter/reports.js';
import type { LearningGate } from './learning-gate.js';
import type { Quotas } from './quotas.js';

export function describeServer(quotas: Quotas | undefined, gates: LearningGate[], now: number): Partial<LaneSnapshot> {
  const current = quotas?.all.filter((quota) => quota.describe(now)) ?? [];
  const routes = new Map<string, RouteSnapshot>();
  for (const [route, own] of quotas?.byRoute ?? []) {
    const announced = own.map((quota) => current.indexOf(quota)).filter((index) => index >= 0);
    if (announced.length > 0) routes.set(route, { route, heldUntil: null, announced });
  }
  for (const { route, dueAt: heldUntil } of gates) {
    if (heldUntil > now) routes.set(route, { route, heldUntil, announced: routes.get(route)?.announced ?? [] });
  }
  return {
    announced: current.flatMap((quota) => quota.describe(now) ?? []),
    learnt: gates.flatMap(({ route, guess }) => {
      const limit = guess.describe(now);
      return limit ? { route, ...limit } : [];
    }),
    routes: [...routes.values()],
  };
}
