/** The pauses that a server has imposed. One covers a route, the routes that begin alike (`GET /search/*`), or all of them. */

export const WHOLE_LANE = '*';
/** Every update of a shared budget carries them all. */
const MOST_PAUSES = 50;

export interface RoutePause {
  route: string;
  until: number;
}

/** Stored records call a pause a hold, so these fields keep that name. */
export interface Pauses {
  /** The end of a pause of the whole lane. */
  holdUntil: number;
  /** The pauses of routes, the longest first. */
  holds?: RoutePause[] | undefined;
}

export function covers(pattern: string, route: string): boolean {
  return pattern === route || (pattern.endsWith('*') && route.startsWith(pattern.slice(0, -1)));
}

/** The longest pause of a route, not counting one of the whole lane. */
export function pauseOf({ holds }: Pauses, route: string | undefined): RoutePause | undefined {
  return route === undefined ? undefined : holds?.find((pause) => covers(pause.route, route));
}

export function addPause(state: Pauses, route: string, until: number): void {
  if (route === WHOLE_LANE) state.holdUntil = Math.max(state.holdUntil, until);
  else if (!state.holds?.some((pause) => pause.route === route && pause.until >= until)) {
    const others = state.holds?.filter((pause) => pause.route !== route) ?? [];
    state.holds = [...others, { route, until }].sort((a, b) => b.until - a.until).slice(0, MOST_PAUSES);
  }
}

export function expirePauses(state: Pauses, now: number): void {
  const active = state.holds?.filter(({ until }) => until > now);
  state.holds = active?.length ? active : undefined;
}

export function forgetPauses(state: Pauses): void {
  state.holdUntil = 0;
  state.holds = undefined;
}
