/**
 * The quotas that a server has announced, and the routes that draw on each.
 *
 *   a route with no response yet        borrows those of its nearest neighbour: `/search/b` those of `/search/a`
 *   a response with counts              its route draws on just those quotas
 *   a success with none, after a reset  its route draws on none
 */
import { Recent } from '../../limiter/recent.js';
import type { Attempt, AttemptResult, Outgoing, ResultsByPart } from '../attempt.js';
import { STALE_AFTER } from '../retry-after.js';
import { patternsOf } from '../routes.js';
import type { AnnouncedQuotas } from '../server.js';
import type { Hints } from './headers/hints.js';
import type { Count } from './observation.js';
import { Quota } from './quota.js';

export class Quotas implements AnnouncedQuotas {
  readonly #byKey = new Recent<Quota>();
  readonly byRoute: Recent<Quota[]> = new Recent();
  /** The quotas of the last new route that began with each pattern. */
  readonly #byPattern = new Recent<Quota[]>();
  /** The latest limit of each named policy. */
  readonly #lastLimits = new Recent<number | undefined>();
  #newestDate = 0;

  get all(): Quota[] {
    return [...this.#byKey.values()];
  }

  /** A route whose headers have not been seen has those of its nearest neighbour. */
  of({ route }: Outgoing): Quota[] {
    return this.byRoute.get(route) ?? this.#byPattern.get(this.nearest(route)) ?? [];
  }

  /** Finds the quota for each of a response's counts, and says whether the route's quotas have changed. */
  note(attempt: Attempt, result: AttemptResult, results: ResultsByPart): boolean {
    const { kind, at: now, hints } = result;
    // A response that is dated well before another came from a cache, so its counts are old.
    if (!hints || (hints.date ?? Infinity) < this.#newestDate - STALE_AFTER) return false;
    this.#newestDate = Math.max(this.#newestDate, hints.date ?? 0);
    const counts = hints.readings.filter((reading): reading is Count => reading.remaining !== undefined);
    const known = this.byRoute.get(attempt.route);
    const carried = counts.map((reading) => {
      const quota = this.#find(attempt, reading, hints, now);
      results.set(quota, { ...result, reading });
      return quota;
    });
    // Some servers leave the headers off their 429s, and others off a few successes.
    if (carried.length === 0 && (kind === 'rate-limited' || known?.some(({ resetAt }) => resetAt > now))) return false;
    if (known?.length === carried.length && known.every((quota) => carried.includes(quota))) return false;

    const before = this.of(attempt);
    this.byRoute.set(attempt.route, carried);
    for (const pattern of patternsOf(attempt.route)) this.#byPattern.set(pattern, carried);
    return before.length !== carried.length || before.some((quota) => !carried.includes(quota));
  }

  /** Drops the quotas of one policy. */
  forget(name: string): void {
    for (const [key, quota] of this.#byKey) if (quota.name === name) this.#byKey.delete(key);
    for (const lists of [this.byRoute, this.#byPattern]) {
      for (const [key, quotas] of [...lists])
        lists.set(
          key,
          quotas.filter((quota) => quota.name !== name),
        );
    }
  }

  /** The longest pattern that a route shares with one whose headers have been seen. */
  nearest(route: string): string {
    return patternsOf(route).find((pattern) => this.#byPattern.has(pattern)) ?? '';
  }

  /** Counts are of one quota if they agree in policy name, partition (such as the user) and limit. */
  #find(attempt: Attempt, count: Count, { partitions }: Hints, now: number): Quota {
    // Some servers send a named policy's limit only now and then.
    count.max ??= this.#lastLimits.get(count.name);
    if (count.name) this.#lastLimits.set(count.name, count.max);
    const shared = JSON.stringify([count.name, partitions?.get(count.name), count.max]);
    const own = shared + attempt.route;
    // Routes with the same name and limit may still each have a count of their own.
    const key = this.#byKey.has(own) || this.#byKey.get(shared)?.isAnother(attempt, count, now) ? own : shared;
    const quota = this.#byKey.get(key) ?? new Quota(count);
    this.#byKey.set(key, quota);
    return quota;
  }
}
