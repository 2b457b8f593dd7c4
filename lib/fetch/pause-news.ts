/** Tells listeners, and a store's other clients, when the server's pause of a route begins, moves or ends early. */
import { addHold, WHOLE_LANE } from '../budget/holds.js';
import type { Wait } from '../limiter/budget.js';
import type { FetchLane } from './fetch-lane.js';

/** A pause that changes by less than this is the same one to a listener. */
const SAME_PAUSE = 1000;

const endOf = (wait: Wait | undefined, now: number): number =>
  wait?.reason === 'server' && !wait.isHopeless ? wait.until : now;

/** `before` and `after` are what a call to `ownRoute` had to wait for, either side of a response. */
export function reportPause(
  lane: FetchLane,
  ownRoute: string,
  before: Wait | undefined,
  after: Wait | undefined,
): void {
  const now = lane.clock.now();
  const [was, until] = [endOf(before, now), endOf(after, now)];
  const isSame = was > now && until > now ? Math.abs(until - was) < SAME_PAUSE : Math.max(was, until) <= now;
  if (isSame || after?.isHopeless) return;
  const { pool, route = pool === undefined ? WHOLE_LANE : ownRoute } = (until > now ? after : before) as Wait;
  const scope = { ...(route !== WHOLE_LANE && { route }), ...(pool !== undefined && { pool }) };
  lane.emit({ type: 'hold', lane: lane.key, reason: 'server', until, ...scope });
}

/** Keeps a pause with the stated limits, where every call heeds it and a store shares it. */
export function holdRoute(lane: FetchLane, route: string, until: number): void {
  lane.ledger.change((state, offset) => addHold(state, route, until + offset));
}
