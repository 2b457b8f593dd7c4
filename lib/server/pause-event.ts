/** Tells listeners when the server's pause of a route begins, moves or ends early. The event is named `hold`. */
import { WHOLE_LANE } from '../budget/pauses.js';
import type { Wait } from '../limiter/budget.js';
import type { EventBody } from '../limiter/reports.js';

/** A pause whose end moves by less than this is the same one to a listener. */
const SAME_PAUSE = 1000;

export interface PauseChange {
  /** The route of the call that got a response. */
  route: string;
  /** What that route had to wait for, either side of the response. */
  before: Wait | undefined;
  after: Wait | undefined;
}

const endOf = (wait: Wait | undefined, now: number): number =>
  wait?.reason === 'server' && !wait.isHopeless ? wait.until : now;

/** The event for a change, unless it is too small to tell. */
export function pauseEvent(lane: string, change: PauseChange, now: number): EventBody | undefined {
  const { before, after } = change;
  const [was, until] = [endOf(before, now), endOf(after, now)];
  const isSame = was > now && until > now ? Math.abs(until - was) < SAME_PAUSE : Math.max(was, until) <= now;
  if (isSame || after?.isHopeless) return undefined;
  // A quota's wait names no route.
  const { pool, route = change.route } = (until > now ? after : before) as Wait;
  const scope = { ...(route !== WHOLE_LANE && { route }), ...(pool !== undefined && { pool }) };
  return { type: 'hold', lane, reason: 'server', until, ...scope };
}
