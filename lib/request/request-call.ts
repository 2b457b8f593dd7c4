/**
 * A call to fetch, in either entry. Each attempt is sent, and then one of these happens:
 *
 *   a response                        the caller gets it
 *   a 429, with retries left          the call goes back to the queue, to wait as its `Server` says
 *   a 429, and a retry isn't safe     the caller gets the 429
 *   an error, or the `timeout`        the caller gets it
 *
 * Its concerns, such as the order of writes, may add waits or forbid a retry.
 */
import type { Budget, Wait } from '../limiter/budget.js';
import { AGAIN, Call } from '../limiter/call.js';
import type { CallInfo, Outcome } from '../limiter/reports.js';
import type { TriggerOptions } from '../limiter/types.js';
import type { AttemptResult } from '../server/attempt.js';
import { Backoff } from '../server/backoff.js';
import type { RetryAdvice } from '../server/retry-after.js';
import type { RetryWait } from '../server/retry-wait.js';
import type { RateLimit } from '../server/server.js';
import { discardBody } from './bodies.js';
import type { CapturedRequest } from './captured-request.js';
import type { Concern, ConcernedCall, Result } from './concern.js';
import { type RequestLane, Sending } from './sending.js';
import { withTimeout } from './timeout.js';

/** With no `maxTransit`, a write is taken to have reached the server, or never to, this long after it was sent. */
const WRITE_TRANSIT = 10_000;

/** Hears of all of an instance's calls, as `cancelOnNavigation` does. */
export interface CallWatcher {
  beforeCall?(): void;
  beforeSubmit?(call: RequestCall): void;
  afterSubmit?(call: RequestCall): void;
  afterSettle?(call: RequestCall): void;
  /** A wait that it puts on a call. Once that ends, it calls `recheckAll`. */
  waitOf?(call: RequestCall): Wait | undefined;
}

/** What a call needs of its instance. */
export interface CallHost {
  readonly watchers: Set<CallWatcher>;
}

/** A request as it is handed to a lane. */
export interface Submission {
  captured: CapturedRequest;
  route: string;
  resolve(response: Response): void;
  reject(error: unknown): void;
}

export interface RequestOptions extends TriggerOptions {
  keep?: boolean | undefined;
  retries?: number | undefined;
  timeout?: number | undefined;
}

/** What a response means. `rateLimit` is set for a 429 or its like, and `hints` by the full entry alone. */
export interface Verdict extends Pick<AttemptResult, 'hints'>, Pick<RetryAdvice, 'forbidsRetry'> {
  rateLimit?: Pick<RateLimit, 'status' | 'retryIn'> | undefined;
}

export abstract class RequestCall<Lane extends RequestLane = RequestLane, Given extends Submission = Submission>
  extends Call<Lane>
  implements ConcernedCall
{
  override readonly route: string;
  readonly url: string;
  readonly captured: Given['captured'];
  /** Whether it outlives its page. */
  readonly keep: boolean | undefined;
  concerns: Concern[] = [];
  isRead: boolean;
  /** Whether slow start applies to it: it is deep in a batch, or has had to wait. */
  isInBatch: boolean;
  fate: ConcernedCall['fate'] = 'unsent';
  arrivesBy = 0;
  mayArriveUntil = 0;
  /** A newer call with the same `latest` name has replaced it, so it will not start again. */
  declare isReplaced?: boolean;
  /** Aborts its latest request. */
  controller: AbortController | undefined;
  /** Its latest attempt. */
  protected sending: Sending | undefined;
  protected readonly host: CallHost;
  /** False once its request has been aborted by a cancel, or because the call was replaced. */
  protected isAwaited = true;
  readonly #options: RequestOptions;
  #backoff: Backoff | undefined;
  /** Its wait after its last 429, and the lane's server at that time. `reset()` ends the wait by replacing that. */
  #afterRateLimit: { wait: RetryWait | undefined; server: unknown } | undefined;
  /** Whether the last response rules out another attempt. */
  #isFinal = false;
  /** While it waits to be retried: how it ends if that may not be. */
  #fallback: { outcome: Outcome; value: unknown } | undefined;

  constructor(
    host: CallHost,
    lane: Lane,
    protected readonly submission: Given,
    options: RequestOptions,
  ) {
    super(lane, options, submission.resolve, submission.reject);
    const { captured } = submission;
    this.host = host;
    this.#options = options;
    this.route = submission.route;
    this.url = captured.request.url;
    this.captured = captured;
    this.keep = options.keep;
    this.isRead = captured.isRead;
    // A write that is made while others are queued joins their batch, so that it doesn't overtake them.
    this.isInBatch = lane.server.slowStart.join() || (!this.isRead && lane.queue.groups.length > 0);
  }

  /** Whether the request can safely be sent again. */
  get mayRetry(): boolean {
    const isForbidden = this.#isFinal || this.concerns.some(({ forbidsRetry }) => forbidsRetry);
    return this.captured.isRepeatable && this.isAwaited && !isForbidden;
  }

  override budgets(): readonly Budget[] {
    return this.lane.server.budgetsOf(this, this.isInBatch ? 'batch' : 'alone');
  }

  override ownWait(now: number): Wait | undefined {
    let wait: Wait | undefined;
    for (const watcher of this.host.watchers) wait ??= watcher.waitOf?.(this);
    for (const concern of this.concerns) wait ??= concern.wait?.(now);
    return wait ?? this.retryWait(now);
  }

  /** What its last attempt has left it to wait for. */
  retryWait(now: number): Wait | undefined {
    return this.#lastWait?.wait(now, this.lane.settings.maxHold);
  }

  override limitedWith(): number | undefined {
    return this.lane.server.status;
  }

  wake(): void {
    if (this.blockedBy) this.lane.queue.enqueue(this);
    this.#pumpSoon();
  }

  giveUp(): void {
    const fallback = this.#fallback;
    if (!fallback || this.state !== 'waiting') return;
    this.#fallback = undefined;
    this.lane.settle(this, fallback.outcome, fallback.value);
    this.#pumpSoon();
  }

  async run(): Promise<Result> {
    const { lane, mayArriveUntil: earlierMayArriveUntil } = this;
    const timeout = this.#options.timeout ?? lane.options.timeout ?? Infinity;
    const startedAt = this.startedAt as number;
    this.sending = new Sending(lane, this, startedAt);
    this.controller = new AbortController();
    this.#discardBody();
    this.#fallback = this.answer = undefined;
    this.fate = 'unanswered';
    this.arrivesBy = this.mayArriveUntil = startedAt + (lane.settings.maxTransit ?? WRITE_TRANSIT);
    for (const concern of this.concerns) concern.onStart?.();
    let response: Response;
    try {
      const sent = this.send(this.controller);
      response = await (timeout < Infinity ? withTimeout(sent, timeout, this.controller) : sent);
    } catch (error) {
      return this.onError(error);
    }
    lane.markAnswered(this);
    this.fate = 'served';
    // An earlier attempt that failed may still be on its way.
    this.mayArriveUntil = earlierMayArriveUntil;
    return this.onResponse(response);
  }

  /** Has the call go back to the queue. `outcome` and `value` are what it would have ended with. */
  again(outcome: Outcome, value: unknown): typeof AGAIN {
    this.isInBatch = true;
    this.#fallback = { outcome, value };
    // Only a write may have to give up after all, and then its caller reads the body.
    if (this.isRead || this.state !== 'running') this.#discardBody();
    return AGAIN;
  }

  override abort(reason: unknown): void {
    this.isAwaited = false;
    this.sending?.onFailure();
    this.controller?.abort(reason);
  }

  override onRequeue(): void {
    for (const concern of this.concerns) concern.onRequeue?.();
  }

  override onSettle(outcome: Outcome, value: unknown): void {
    this.#discardBody();
    if (outcome !== 'fulfilled') this.captured.discard(value);
    for (const concern of this.concerns) concern.onLeave?.(outcome, value);
    for (const watcher of this.host.watchers) watcher.afterSettle?.(this);
  }

  override describe(): CallInfo {
    return { ...super.describe(), method: this.captured.request.method, url: this.url, route: this.route };
  }

  /** Hands the request to fetch. */
  protected abstract send(controller: AbortController): Promise<Response>;

  /** Says what a response means. */
  protected abstract judge(response: Response): Verdict;

  protected onError(error: unknown): Result {
    this.sending?.onFailure();
    throw error;
  }

  protected onResponse(response: Response): Result | Promise<Result> {
    // A bare mock, such as `jest.fn()`, answers with nothing.
    const { rateLimit, forbidsRetry, hints }: Verdict = response ? this.judge(response) : {};
    if (response?.status) this.answer = { status: response.status, ...this.answer };
    // Fetch hides which redirect it followed. After a 303 the write was applied, whatever the request that it led to got.
    const mayBeApplied = response?.redirected && !this.captured.isRead;
    this.#isFinal = !!(mayBeApplied || forbidsRetry);
    if (!rateLimit) this.sending?.onServed(hints);
    else if (!mayBeApplied) this.fate = 'unsent';
    const isRetried = rateLimit && this.onRateLimit({ ...rateLimit, hints });
    // Going again also frees the body of a response that nobody awaits.
    return isRetried || (response && !this.isAwaited) ? this.again('fulfilled', response) : response;
  }

  /** Takes in a 429, and says whether the request is to be sent again. */
  protected onRateLimit(rateLimit: Omit<RateLimit, 'at'>): boolean {
    this.#backoff ??= new Backoff();
    const retry = { backoff: this.#backoff, retries: this.#options.retries, lastWait: this.#lastWait };
    const wait = this.sending?.onRateLimit(rateLimit, retry);
    this.strikes = this.#backoff.strikes;
    this.#afterRateLimit = { wait, server: this.lane.server };
    return !!wait && this.mayRetry;
  }

  get #lastWait(): RetryWait | undefined {
    return this.#afterRateLimit?.server === this.lane.server ? this.#afterRateLimit.wait : undefined;
  }

  /** Not at once, since the lane may be in the middle of a cancel that this call is part of. */
  #pumpSoon(): void {
    Promise.resolve().then(() => this.lane.pump());
  }

  #discardBody(): void {
    if (this.#fallback?.outcome === 'fulfilled') discardBody(this.#fallback.value as Response);
  }
}
