/**
 * One quota that a server announces, as in `X-RateLimit-Remaining: 3`. Calls go while some remains beside those in flight.
 *
 *   open     --what remains is in flight------> spent     calls wait for the reset, if that is trusted
 *   spent    --the reset, or none is trusted--> probing   one call goes at a time, and a 429 brings in the gate
 *   probing  --a response says some remain----> open
 */
import { amountOf, type Charge } from '../../budget/rules.js';
import { afterSleep } from '../../budget/time.js';
import type { Wait } from '../../limiter/budget.js';
import type { AnnouncedLimit } from '../../limiter/reports.js';
import { type Attempt, type AttemptResult, PROBE_TIMEOUT, type ServerPart } from '../attempt.js';
import { type Count, isToBlame, type Observation } from './observation.js';
import { MOMENT_ROUNDING, Refill } from './refill.js';
import { Remaining } from './remaining.js';
import { Reset } from './reset.js';
import { UsualCost } from './usual-cost.js';

/** How long snapshots show a count that came with no reset. */
const SHOWN_WITHOUT_RESET = 10_000;

/** A server's nodes may lag behind each other, so a count that rises by up to this share of the limit proves nothing. */
const NODE_LAG_SHARE = 0.25;

/** What an attempt takes from a quota, and the quota's `#total` when it was sent. */
type Claim = { cost: number; total: number };

export class Quota implements ServerPart {
  /** The latest count, and the route that it came from. */
  #reading: Count;
  #route = '';
  readonly #remaining: Remaining;
  readonly #reset = new Reset();
  readonly #refill = new Refill();
  readonly #cost: UsualCost;
  readonly #claims = new Map<Attempt, Claim>();
  /** The cost of the calls in flight, and of all those whose response brought a count. */
  #inFlight = 0;
  #total = 0;
  #lastSentAt = 0;

  constructor(reading: Count) {
    this.#reading = reading;
    this.#cost = new UsualCost(reading);
    this.#remaining = new Remaining(reading.max, this.#refill, this.#cost);
  }

  get name(): string {
    return this.#reading.name;
  }

  get resetAt(): number {
    return this.#reset.at;
  }

  wait(charge: Pick<Charge, 'units'>, now: number, maxHold: number): Wait | undefined {
    const { level, heardAt, renewal } = this.#remaining;
    const cost = this.#costOf(charge);
    const needed = this.#inFlight + cost;
    // A reset that isn't trusted holds no call, and brings nothing back.
    const resetAt = this.#reset.isTrusted(heardAt, maxHold) ? this.resetAt : 0;
    const available = Math.max(this.#remaining.at(now), resetAt && now >= resetAt ? renewal : 0);
    if (needed <= available) return undefined;

    // After the reset, a call may go as a probe, once those in flight have had time to bring a new count.
    const probeAt = Math.max(resetAt, this.#claims.size > 0 ? this.#lastSentAt + PROBE_TIMEOUT : 0);
    const until = Math.min(probeAt, now + this.#timeToRefill(needed, available));
    // Only the server's own count makes it the server's pause. If calls in flight take up the rest, it is our pacing.
    const reason = level < cost && until === resetAt ? 'server' : 'pace';
    return until > now ? { reason, until, pool: this.#reading.name, budget: this } : undefined;
  }

  onSend(attempt: Attempt): void {
    const { sentAt } = attempt;
    const cost = this.#costOf(attempt);
    // Any response may have overtaken an attempt that was sent before it was known to draw on this quota.
    this.#claims.set(attempt, { cost, total: sentAt < this.#remaining.heardAt ? 0 : this.#total });
    this.#inFlight += cost;
    this.#lastSentAt = Math.max(this.#lastSentAt, sentAt);
  }

  onResult(attempt: Attempt, result: AttemptResult): void {
    const claim = this.#claims.get(attempt) as Claim;
    this.#claims.delete(attempt);
    // Sums of fractions don't come back to exactly 0.
    this.#inFlight = this.#claims.size > 0 ? this.#inFlight - claim.cost : 0;
    if (result.reading) this.#read(result.reading, claim, attempt, result);
    else if (result.kind === 'failed') this.#remaining.onFailure(claim.cost);
  }

  /**
   * Whether a count must be another quota's with the same name and limit. If `/a` has 20 of 100 left, and a later call
   * to `/b` finds 80 well before the reset, then `/b` has its own.
   */
  isAnother({ route, sentAt }: Attempt, { remaining, max = 0 }: Count, now: number): boolean {
    const { level, heardAt } = this.#remaining;
    // A count such as 99 of 100 has seen this call alone, so it isn't ours even if ours is as high.
    const isUntouched = remaining + 1 === max;
    const isAbove = isUntouched ? remaining >= level : remaining > level + Math.max(1, NODE_LAG_SHARE * max);
    const isWellBeforeReset = now < this.resetAt - MOMENT_ROUNDING && !this.#refill.gap;
    return isAbove && isWellBeforeReset && route !== this.#route && sentAt >= heardAt;
  }

  countSleep(slept: number, now: number): void {
    const resetAt = afterSleep(this.resetAt, slept, now);
    if (resetAt < this.resetAt) this.#remaining.heardAt -= slept;
    this.#reset.at = resetAt;
  }

  /** For a snapshot, unless it is out of date. */
  describe(now: number): AnnouncedLimit | undefined {
    const { resetAt } = this;
    if (now >= (resetAt > this.#remaining.heardAt ? resetAt : resetAt + SHOWN_WITHOUT_RESET)) return undefined;
    const { name, unit, max = null, per = null } = this.#reading;
    const { gap } = this.#refill;
    const remaining = Math.floor(this.#remaining.at(now));
    return { name, max, per, remaining, resetAt, ...(unit && { unit }), ...(gap && { refillEvery: gap }) };
  }

  #read(reading: Count, { cost, total }: Claim, { route, sentAt }: Attempt, result: AttemptResult): void {
    const overtaken = this.#total - total;
    const known = this.#remaining.at(result.at);
    this.#total += cost;
    this.#reset.judge(reading, result.kind, this.#reading);
    const seen = { ...result, reading, sentAt, cost, overtaken, known, isToBlame: isToBlame(reading, result) };
    // This comes first, as it may show the quota to be a bucket, which has no windows.
    if (!this.#reset.isGuessed) this.#refill.onResponse(seen);
    const observation: Observation = { ...seen, isSameWindow: result.at < this.resetAt && !this.#refill.gap };
    this.#reset.tally(observation);
    this.#cost.onResponse(observation, this.#total);
    if (this.#isOutdated(observation)) return;

    this.#remaining.onResponse(observation, this.resetAt);
    this.#reset.onResponse(observation, this.#refill.gap);
    this.#reading = reading;
    this.#route = route;
  }

  /** A 4 after a 3 in one window is old news if it was overtaken, or may be from a cache where the 3 was not. */
  #isOutdated({ reading, hints, known, overtaken, isSameWindow }: Observation): boolean {
    const mayBeOlder = overtaken > 0 || (!!hints?.mayBeStale && !this.#reset.mayBeStale);
    return isSameWindow && reading.remaining > known && mayBeOlder;
  }

  /** Only a token bucket fills as time passes, and never beyond its size. */
  #timeToRefill(needed: number, available: number): number {
    const { gap } = this.#refill;
    return gap && needed <= (this.#reading.max ?? 0) ? (needed - available) * gap : Infinity;
  }

  /** No call is taken to cost more than the limit, or it would never be sent. */
  #costOf(charge: Pick<Charge, 'units'>): number {
    const { unit, max = Infinity } = this.#reading;
    return unit ? Math.min(amountOf(charge, unit) ?? this.#cost.usual, max) : 1;
  }
}
