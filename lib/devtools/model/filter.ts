import { covers } from '../../budget/pauses.js';
import { hasNamedLanes, isLite, type PanelControls } from '../options.js';
import {
  type CallRecord,
  callName,
  got429,
  type LaneRecord,
  type Scope,
  type Source,
  waitTime,
  wentWrong,
} from './records.js';

/** The list is made at every redraw. */
const MAX_ROUTES = 500;
/** More routes than this under one path are probably names, and not endpoints. */
const MAX_SIBLING_ROUTES = 20;

const wasRateLimited = (call: CallRecord): boolean => !!call.wasLimitedBefore || call.attempts.some(got429);

export const stateFilters = {
  'All states': () => true,
  Waiting: (call) => call.state === 'waiting',
  'In flight': (call) => call.state === 'running',
  Succeeded: (call) => call.state === 'fulfilled' && !wentWrong(call),
  Failed: wentWrong,
  Cancelled: (call) => call.state === 'cancelled',
  'Rate-limited': wasRateLimited,
} satisfies Record<string, (call: CallRecord) => boolean>;

export interface Filter {
  text: string;
  /** `null` is every instance. */
  scope: Scope | null;
  /** `''` is every route. */
  route?: string;
  state: keyof typeof stateFilters;
}

/** Whether something that applies to `lane`, or with `null` to all of `source`, touches the scope. */
export function inScope(scope: Scope | null, source: Source, lane: LaneRecord | null): boolean {
  // By key, since a lane that was forgotten comes back as a new record.
  return !scope || (scope.source === source && (!scope.lane || !lane || scope.lane.key === lane.key));
}

/** The calls in the scope and state that have every word of the text, and none of those written as `-word`. */
export function filterCalls(calls: Iterable<CallRecord>, { text, scope, route, state }: Filter): CallRecord[] {
  const words = text.toLowerCase().match(/\S+/g);
  const hasWords = (call: CallRecord): boolean => {
    const { method = '', url = callName(call), tag = '', status = '', error = '' } = call;
    const about = `${method} ${url} ${tag} ${status} ${error} ${wasRateLimited(call) ? 429 : ''}`.toLowerCase();
    return !words?.some((word) => (/^-./.test(word) ? about.includes(word.slice(1)) : !about.includes(word)));
  };
  const hasState: (call: CallRecord) => boolean = stateFilters[state];
  return [...calls].filter(
    (call) =>
      inScope(scope, call.lane.source, call.lane) &&
      (!route || isToRoute(call, route)) &&
      hasState(call) &&
      (!words || hasWords(call)),
  );
}

export function longestWaitFirst(calls: readonly CallRecord[], now: number): CallRecord[] {
  return calls
    .map((call) => ({ call, ms: waitTime(call.attempts, now) }))
    .sort((a, b) => b.ms - a.ms)
    .map(({ call }) => call);
}

/** Puts `GET /users/*` in place of a crowd such as `GET /users/ada`, `GET /users/bob` and so on. */
function groupRoutes(routes: string[], depth: number): string[] {
  const patternOf = (route: string): string => `${route.split('/', depth).join('/')}/*`;
  const sizes: Record<string, number> = {};
  for (const pattern of routes.map(patternOf)) sizes[pattern] = (sizes[pattern] ?? 0) + 1;
  const isInCrowd = (route: string): boolean =>
    (sizes[patternOf(route)] as number) > MAX_SIBLING_ROUTES && covers(patternOf(route), route);
  return [...new Set(routes.map((route) => (isInCrowd(route) ? patternOf(route) : route)))];
}

/** The routes of the calls in the scope, in the order of their names. */
export function routesIn(calls: Iterable<CallRecord>, scope: Scope | null): string[] {
  const seen = new Set<string>();
  for (const { route, lane } of calls) {
    if (route && route !== '*' && inScope(scope, lane.source, lane) && seen.add(route).size >= MAX_ROUTES) break;
  }
  // The longest prefixes first, so that a crowd doesn't take its neighbours with it.
  return [5, 4, 3, 2, 1].reduce(groupRoutes, [...seen]).sort();
}

/** Whether a call is to a route, or to one of a group. */
export const isToRoute = (call: CallRecord, route: string): boolean => covers(route, call.route ?? '');

/** What the toolbar acts on, with its present settings. */
export interface Target {
  controls: () => PanelControls;
  /** Whether any of it is paused. */
  paused: boolean;
  interval: number;
  /** Whether its interval can be changed. */
  isAdjustable: boolean;
}

export function targetsOf(scope: Scope | null, sources: readonly Source[]): Target[] {
  return (scope ? [scope.source] : sources).map((source) => {
    const key = scope?.lane?.key;
    const lane = key === undefined ? undefined : source.lanes.get(key);
    const { paused, interval } = (!lane?.resting && lane?.figures) || source;
    const { instance } = source;
    return {
      controls: () => (key !== undefined && instance.lane?.(key)) || instance,
      paused: paused || (key === undefined && [...source.lanes.values()].some(({ isPaused }) => isPaused)),
      interval,
      isAdjustable: !isLite(instance),
    };
  });
}

/** A lane's name. Its instance is named too where that tells lanes apart. */
export function laneTitle({ source, label }: LaneRecord, sources: readonly Source[]): string {
  if (!hasNamedLanes(source.instance)) return source.label;
  return sources.length > 1 ? `${source.label} · ${label}` : label;
}
