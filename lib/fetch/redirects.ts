/** Remembers which routes redirect within their lane, as each such call takes two slots of a stated limit. */
import { Recent } from '../limiter/recent.js';
import { patternsOf } from '../server/routes.js';
import type { Server } from '../server/server.js';

/** By route, and by what routes begin with. Most servers have none. */
const hops = new WeakMap<Server, Recent<boolean>>();

export function willHop(server: Server, route: string): boolean {
  const known = hops.get(server);
  return !!known?.get([route, ...patternsOf(route)].find((each) => known.has(each)) ?? route);
}

export function noteHop(server: Server, route: string, outcome: 'hopped' | 'direct'): void {
  const hasHopped = outcome === 'hopped';
  if (hasHopped && !hops.has(server)) hops.set(server, new Recent());
  const known = hops.get(server);
  if (!known || known.get(route) === hasHopped) return;
  // One route says nothing about all of a lane's.
  for (const each of [route, ...patternsOf(route).slice(0, -2)]) known.set(each, hasHopped);
}
