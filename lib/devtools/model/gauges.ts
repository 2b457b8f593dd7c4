import { covers, WHOLE_LANE } from '../../budget/pauses.js';
import { costIn, routesOfPool } from './causes.js';
import { formatClock, formatCount, formatDuration, formatLimit } from './format.js';
import { maskText } from './mask.js';
import type { CallRecord, LaneRecord } from './records.js';

/** A budget of any kind, as it is drawn. */
export interface Gauge {
  title: string;
  /** A server may announce what remains without saying of how much. */
  size: number | null;
  remaining: number;
  reserve?: number | undefined;
  notes: (string | false | undefined | 0)[];
  /** The routes or patterns that draw on it; none if all do. */
  routes: string[];
}

const shapeOf = (isBucket: unknown): string => (isBucket ? 'bucket' : 'window');
const named = (routes: string[]): string[] => routes.filter((route) => route !== WHOLE_LANE).map(maskText);

/** A lane's budgets, or with `call` those that it may draw on. */
export function gaugesOf({ figures, resting }: LaneRecord, call?: CallRecord): Gauge[] {
  if (!figures) return [];
  const binds = (routes: string[]): boolean => !call || routes.some((route) => covers(route, call.routeKey ?? ''));
  const stated = figures.limits
    .filter((limit) => !call || limit.match === null || costIn(limit, call) > 0)
    .map((limit): Gauge => {
      const { max, burst, reserve, match, remaining } = limit;
      const size = burst ?? max;
      return {
        title: formatLimit(limit),
        size,
        // An instance forgets a lane once nothing past counts, so a resting lane has all of its budget.
        remaining: resting ? size : remaining,
        reserve,
        notes: [
          `Stated ${shapeOf(burst)}`,
          reserve && `${formatCount(reserve)} reserved for urgent calls`,
          match === null && 'a function picks the calls',
          figures.shared && (resting ? 'use by others shows with the next call' : 'counts every client of the store'),
        ],
        routes: named(match ? [match] : []),
      };
    });
  if (resting) return stated;
  const announced = figures.announced.flatMap(({ name, max, per, unit, remaining, resetAt, refillEvery }, index) => {
    const routes = routesOfPool(figures, index);
    if (!binds(routes)) return [];
    const size = max === null ? unit : per ? formatLimit({ max, per, unit }) : `${formatCount(max)} ${unit ?? 'calls'}`;
    return {
      title: maskText([name, size].filter(Boolean).join(': ')) || 'Server quota',
      size: max,
      remaining,
      notes: [
        `Announced ${shapeOf(refillEvery)}`,
        refillEvery ? `one back every ${formatDuration(refillEvery)}` : `resets at ${formatClock(resetAt)}`,
      ],
      routes: named(routes),
    };
  });
  return [...stated, ...announced];
}
