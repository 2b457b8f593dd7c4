/** The full entry's `Server`. It also follows rate-limit headers, guesses hidden limits, and shares pauses by a store. */
import { covers, WHOLE_LANE } from '../../budget/pauses.js';
import { after } from '../../budget/time.js';
import { longestWait, type Wait } from '../../limiter/budget.js';
import type { ServerState } from '../../limiter/lane.js';
import { type Ledger, pauseRoute } from '../../limiter/ledger.js';
import type { LaneSnapshot } from '../../limiter/reports.js';
import type { Attempt, AttemptResult } from '../attempt.js';
import { pauseEvent } from '../pause-event.js';
import type { RetryWait } from '../retry-wait.js';
import { type RateLimit, type RetryState, Server, type ServerHost } from '../server.js';
import { WindowGuess } from './guess.js';
import { LearningGate } from './learning-gate.js';
import { Quotas } from './quotas.js';
import { describeServer } from './reports.js';
import { SIMULATED } from './simulated-quota.js';

/** The successes that a new gate's guess can look back on. A larger limit is found a window later. */
const MOST_SERVED = 4000;

interface LearningHost extends ServerHost {
  readonly ledger: Ledger;
  readonly options: ServerHost['options'] & { store?: unknown };
}

export class LearningServer extends Server<LearningGate> implements ServerState {
  /** Set by the panel while it simulates a limit, to answer in the server's place. It returns its own answers at once. */
  declare intercept?: ((send: () => Promise<Response>) => Response | Promise<Response>) | undefined;
  /** Made for the first rate-limit header: most servers send none, and an instance may have many lanes. */
  declare protected quotas: Quotas | undefined;
  readonly #lane: LearningHost;
  readonly #served: Attempt[];

  constructor(lane: LearningHost) {
    const served: Attempt[] = [];
    const timesOf = (pattern: string): number[] =>
      served.filter(({ route }) => covers(pattern, route)).map(({ sentAt }) => sentAt);
    super(lane, (route, history) => new LearningGate(route, history, new WindowGuess(timesOf(route))));
    this.#lane = lane;
    this.#served = served;
  }

  /** When no pause, quota or guess will hold a call back any more. */
  override get countsUntil(): number {
    const hasGuess = this.gates.all.some(({ guess }) => guess.describe(0));
    const resets = this.quotas?.all.map(({ resetAt }) => resetAt) ?? [];
    return Math.max(super.countsUntil, hasGuess ? this.keepUntil : 0, ...resets);
  }

  override get keepUntil(): number {
    return this.intercept ? Infinity : super.keepUntil;
  }

  override onResult(attempt: Attempt, result: AttemptResult): void {
    this.#prepareFor(result);
    if (result.kind === 'served') this.#served.push(attempt);
    // A quarter at a time, so that the cost for each stays constant.
    if (this.#served.length > MOST_SERVED) this.#served.splice(0, MOST_SERVED / 4);
    super.onResult(attempt, result);
  }

  override onRateLimit(attempt: Attempt, rateLimit: RateLimit, retry: RetryState): RetryWait | undefined {
    this.#prepareFor(rateLimit);
    const isExplained = rateLimit.hints?.readings.some(({ remaining, basis }) => remaining === 0 && basis === 'told');
    return super.onRateLimit(attempt, { isExplained, ...rateLimit }, retry);
  }

  /** Drops the simulated quota, and the gates, which can't tell simulated 429s from real ones. The real quotas stay. */
  endSimulation(): void {
    this.intercept = this.gates.wide = undefined;
    this.gates.byName.clear();
    this.quotas?.forget(SIMULATED);
  }

  countSleep(slept: number, now: number): void {
    for (const part of [...this.gates.all, ...(this.quotas?.all ?? [])]) part.countSleep(slept, now);
  }

  describe(now: number): Partial<LaneSnapshot> {
    return describeServer(this.quotas, this.gates.all, now);
  }

  protected override tellLane(attempt: Attempt, result: AttemptResult, before: Wait | undefined): Wait | undefined {
    const wait = super.tellLane(attempt, result, before);
    if (this.#lane.server !== this) return wait;
    // Other clients don't hear of a simulated limit.
    if (this.#lane.options.store && !this.intercept) this.#sharePause(attempt, result.at);
    if (result.hints?.isGlobal && result.retryIn) this.#pauseLane(result.at, result.retryIn, wait);
    return wait;
  }

  #prepareFor({ hints }: Pick<AttemptResult, 'hints'>): void {
    if (hints?.readings.length) this.quotas ??= new Quotas();
  }

  /** A store keeps pauses by route, so those of a URL's gate and of the wide gate stay here. */
  #sharePause(attempt: Attempt, now: number): void {
    const { ledger, settings } = this.#lane;
    const { wide, byName } = this.gates;
    const parts = this.holding(attempt).filter((part) => part !== wide && part !== byName.get(attempt.url));
    const wait = longestWait(parts, attempt, now, settings.maxHold);
    if (wait?.reason === 'server' && !wait.isHopeless) pauseRoute(ledger, attempt.route, wait.until);
  }

  /** A 429 has said that it covers every route. Listeners have heard of `routeWait` already. */
  #pauseLane(now: number, retryIn: number, routeWait: Wait | undefined): void {
    const lane = this.#lane;
    const wait: Wait = { reason: 'server', until: after(now, retryIn) };
    pauseRoute(lane.ledger, WHOLE_LANE, wait.until);
    const event = pauseEvent(lane.key, { route: WHOLE_LANE, before: undefined, after: wait }, now);
    if (event && routeWait?.route !== WHOLE_LANE) lane.emit(event);
  }
}
