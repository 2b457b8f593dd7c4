import { pauseOf } from '../budget/pauses.js';
import { type Charge, costIn } from '../budget/rules.js';
import { adoptLimits, allWindows, type BudgetState, markArrived, spend } from '../budget/state.js';
import type { Wait } from '../limiter/budget.js';
import { ThrottleError } from '../limiter/errors.js';
import type { BudgetChange, Ledger, LedgerHost } from '../limiter/ledger.js';
import type { Store } from '../limiter/types.js';
import type { Backend } from './backend.js';
import { Link } from './link.js';
import type { SharedRecord } from './record.js';
import { askTurn, confirmTurn, type Denial, type Grant, leaveLine, refundTurn } from './turns.js';

/** The least time a client has to use a turn. A client that dies first delays the next start by this much. */
const LEASE = 250;
/** Stores' clocks round down to whole milliseconds. */
const CLOCK_STEP = 1;
/** How often a store that is away is tried again. */
const RETRY_TIME = 250;
/** How long a call waits for a store that is away, before it rejects. */
const GIVE_UP_TIME = 10_000;
/** A denial that nobody has asked about for this long was for a call that has gone. */
const DENIAL_MEMORY = 2000;

const ASKING: Wait = { reason: 'store', until: Infinity, undecided: true };

/** The same wait, while the store is asked again. No call may pass, and the answer wakes the lane instead of a timer. */
function whileAskingAgain(denial: Denial): Wait {
  return { ...denial, budget: undefined, recheckAt: Infinity, undecided: true };
}

/** `expiresAt` is on the lane's clock. */
type ExpiringGrant = Grant & { expiresAt: number };
type ChargeDenial = Denial & { charge: Charge };

/** An attempt's start on the budget's clock, once the store has been told of it. */
interface Receipt {
  start?: number;
}

/** A call's charge as it is now, without the call, which may change or end. */
const copyOf = ({ cost, units, limits, route }: Charge): Charge => ({ cost, units, limits, route });

/** A change that waits for the next update. */
interface Pending {
  apply(record: SharedRecord, offset: number): void;
  /** After a failure nobody knows whether the change was written. A report made twice could free another's slot. */
  isRepeatable?: boolean;
}

/**
 * Keeps a lane's budget in a store. One update runs at a time, with every waiting change and a request for a turn.
 *
 *   idle ── wait() ──> asking ──> granted ── begin() ──> idle. A turn that no call uses is given back.
 *                             ──> denied ── wait(), from `recheckAt` on ──> asking
 *                             ──> away, if the store failed ── wait(), each RETRY_TIME ──> asking
 */
class SharedLedger implements Ledger<Receipt> {
  readonly #link: Link;
  readonly #client = Math.random().toString(36).slice(2, 10);
  #pending: Pending[] = [];
  #readers: ((error: ThrottleError | undefined) => void)[] = [];
  /** The charge of the call that the lane wants to start. */
  #wanted: Charge | undefined;
  #wantedUntil = Infinity;
  #grant: ExpiringGrant | undefined;
  #grantInUse: Grant | undefined;
  /** The store's last no, if it stops every call in the lane. */
  #laneDenial: ChargeDenial | undefined;
  /** Each stops only some calls, such as those to a paused route. Others may pass them. */
  #narrowDenials: ChargeDenial[] = [];
  /** Counts changes that make an answer already on its way out of date. */
  #revision = 0;
  #isBusy = false;
  #isAway = false;
  #retryAt = 0;
  #lastAskedAt = -Infinity;
  #lastDuration = 0;

  constructor(
    backend: Backend,
    name: string,
    private readonly host: LedgerHost,
  ) {
    this.#link = new Link(backend, JSON.stringify([name, host.key]), host);
  }

  get state(): BudgetState {
    return this.#link.record.budget;
  }

  get offset(): number {
    return this.#link.offset;
  }

  /** The lane needs an answer at once, and the store is slow. So this answers from what the store last said. */
  wait(charge: Charge & { deadline?: number }, now: number): Wait | undefined {
    const grant = this.#grantFor(charge);
    if (grant && now < grant.expiresAt) return undefined;

    const narrowDenial = this.#narrowDenials.find((denial) => this.#areAlike(denial.charge, charge));
    if (narrowDenial) {
      if (now < narrowDenial.recheckAt) return narrowDenial;
      // Say /search is paused, and /albums has passed it in the queue. To ask about /search again now would give back
      // the turn of /albums, time after time. So /search is looked at again when the lane next runs, with no timer.
      if (this.#isServingAnother(charge)) return { ...narrowDenial, recheckAt: Infinity };
    }

    this.#wantTurn(charge);
    if (this.#isStillAway(now)) return this.#awayWait(now);
    const denial = this.#laneDenialFor(charge) ?? narrowDenial;
    if (denial && now < denial.recheckAt) return denial;

    this.#sync();
    // A wait of a minute is checked every second, in case another client has called reset(). Meanwhile the call keeps
    // its reason, so that listeners don't see 'limit' flicker to 'store' and back.
    return denial && now < denial.until ? whileAskingAgain(denial) : ASKING;
  }

  begin(charge: Charge): void {
    if (this.#grantFor(charge)) {
      this.#grantInUse = this.#grant;
      this.#grant = undefined;
    } else this.#invalidate();
    this.#wanted = undefined;
  }

  spend(given: Charge): Receipt {
    const charge = copyOf(given);
    const grant = this.#grantInUse;
    this.#grantInUse = undefined;
    const receipt: Receipt = {};
    this.#send({
      apply({ budget, at }) {
        const start = at + CLOCK_STEP;
        receipt.start = grant ? confirmTurn(budget, grant, start) : start;
        // A call that skips the queue has no grant, and nor has a redirect's hop.
        if (!grant) spend(budget, start, charge);
      },
    });
    return receipt;
  }

  spendNothing(): void {
    const grant = this.#grantInUse;
    this.#grantInUse = undefined;
    if (!grant) return;
    this.#send({
      apply: ({ budget, at }) => refundTurn(budget, { ...grant, before: { lastStart: at, gap: 'interval' } }),
    });
  }

  markAnswered(receipt: Receipt, given: Charge, _now: number, steady: number): void {
    if (allWindows(this.state).length === 0) return;
    const charge = copyOf(given);
    this.#send({
      apply({ budget, at }) {
        const { start } = receipt;
        if (start !== undefined) markArrived(budget, start, charge, Math.max(start, at + CLOCK_STEP - steady));
      },
    });
  }

  change(change: BudgetChange): void {
    this.#invalidate();
    this.#send({ apply: ({ budget }, offset) => change(budget, offset), isRepeatable: true });
  }

  adopt(now: number): void {
    this.#invalidate();
    adoptLimits(this.state, this.host.settings.limits, now + this.offset);
  }

  countSleep(slept: number, now: number): void {
    this.#invalidate();
    this.#link.countSleep(slept, now);
  }

  withdraw(): void {
    this.#wanted = undefined;
    this.#refund();
    if (!this.#laneDenial) return;
    this.#laneDenial = undefined;
    // The update takes this client out of the line.
    this.#send({ apply() {} });
  }

  async refresh(maxAge: number): Promise<ThrottleError | undefined> {
    if (this.host.clock.now() - this.#lastAskedAt < maxAge) return undefined;
    this.#sync();
    return new Promise((resolve) => this.#readers.push(resolve));
  }

  flush(): Promise<unknown> | undefined {
    return this.#isBusy ? this.refresh(0) : undefined;
  }

  /** Whether the store would give two charges the same answer. */
  #areAlike(a: Charge, b: Charge): boolean {
    return (
      a.cost === b.cost &&
      a.limits.length === b.limits.length &&
      a.limits.every((rule, index) => rule === b.limits[index] && costIn(rule, a) === costIn(rule, b)) &&
      pauseOf(this.state, a.route) === pauseOf(this.state, b.route)
    );
  }

  #grantFor(charge: Charge): ExpiringGrant | undefined {
    return this.#grant && this.#areAlike(this.#grant.charge, charge) ? this.#grant : undefined;
  }

  #laneDenialFor(charge: Charge): Denial | undefined {
    return this.#laneDenial && this.#areAlike(this.#laneDenial.charge, charge) ? this.#laneDenial : undefined;
  }

  /** Whether a turn is waiting to be used, or the store is being asked for one for a different charge. */
  #isServingAnother(charge: Charge): boolean {
    if (this.#grant) return true;
    return this.#isBusy && this.#wanted !== undefined && !this.#areAlike(this.#wanted, charge);
  }

  /** Makes the next update ask about this charge. An unused turn has expired or is for another, so it goes back. */
  #wantTurn(charge: Charge & { deadline?: number }): void {
    this.#refund();
    this.#wanted = copyOf(charge);
    this.#wantedUntil = charge.deadline ?? Infinity;
  }

  /** Only waiting calls retry a store that has failed. After an idle spell the failure is old news, and is forgotten. */
  #isStillAway(now: number): boolean {
    if (!this.#isBusy && now > this.#retryAt + RETRY_TIME) this.#isAway = false;
    return this.#isAway;
  }

  #invalidate(): void {
    this.#revision++;
    this.#laneDenial = undefined;
    this.#narrowDenials = [];
    this.#refund();
  }

  #refund(): void {
    const grant = this.#grant;
    if (!grant) return;
    this.#grant = undefined;
    // It goes first, so that it can't undo a control used since.
    this.#pending.unshift({ apply: ({ budget }) => refundTurn(budget, grant) });
    this.#sync();
  }

  #send(change: Pending): void {
    this.#pending.push(change);
    this.#sync();
  }

  #awayError(): ThrottleError {
    return new ThrottleError('store', 'The shared store is not available', { cause: this.#link.outage?.error });
  }

  #awayWait(now: number): Wait {
    const wait: Wait = { reason: 'store', until: Infinity, recheckAt: this.#retryAt };
    if (now < this.#retryAt) return wait;
    const since = this.#link.outage?.since ?? now;
    this.#retryAt = since + (Math.floor((now - since) / RETRY_TIME) + 1) * RETRY_TIME;
    this.#sync();
    const error = this.#awayError();
    return {
      ...wait,
      recheckAt: this.#retryAt,
      giveUp: (waitingSince) => (now - Math.max(since, waitingSince) >= GIVE_UP_TIME ? error : undefined),
    };
  }

  #sync(): void {
    if (this.#isBusy) return;
    this.#isBusy = true;
    // Whatever else happens in this tick shares the update.
    Promise.resolve().then(() => this.#update());
  }

  #keepDenial(denial: ChargeDenial | undefined, asked: Charge | undefined, askedAt: number): void {
    const isNarrow = denial?.budget !== undefined;
    this.#laneDenial = isNarrow ? undefined : denial;
    this.#narrowDenials = this.#narrowDenials.filter(
      ({ charge, recheckAt }) => askedAt < recheckAt + DENIAL_MEMORY && !(asked && this.#areAlike(charge, asked)),
    );
    if (denial && isNarrow) this.#narrowDenials.push(denial);
  }

  async #update(): Promise<void> {
    const { host } = this;
    const changes = this.#pending.splice(0);
    const readers = this.#readers.splice(0);
    const charge = this.#wanted;
    const wantedUntil = this.#wantedUntil;
    const revision = this.#revision;
    const askedAt = host.clock.now();
    this.#lastAskedAt = askedAt;

    const done = await this.#link.update(
      (record, offset) => {
        for (const change of changes) change.apply(record, offset);
        if (!charge) return void leaveLine(record, this.#client);
        const decidedAt = host.clock.now();
        // A slow store needs a longer lease, or every turn would lapse on its way here.
        const lease = LEASE + 2 * Math.max(decidedAt - askedAt, this.#lastDuration);
        const willWait = wantedUntil > decidedAt;
        const answer = askTurn(record, host.settings, { client: this.#client, charge, lease, willWait });
        if ('start' in answer) return { ...answer, expiresAt: askedAt + lease };
        const toLocal = decidedAt - record.at;
        return { ...answer, charge, until: answer.until + toLocal, recheckAt: answer.recheckAt + toLocal };
      },
      { isReadOnly: changes.length === 0 && !charge },
    );

    this.#isBusy = false;
    this.#isAway = !done;
    if (done) {
      this.#lastDuration = this.#link.outage ? 0 : host.clock.now() - askedAt;
      const { result } = done;
      this.#grant = result && 'start' in result ? result : undefined;
      this.#keepDenial(result && 'reason' in result ? result : undefined, charge, askedAt);
      if (revision !== this.#revision) this.adopt(host.clock.now());
    } else {
      this.#retryAt = Math.max(this.#retryAt, host.clock.now());
      this.#pending.unshift(...changes.filter((change) => change.isRepeatable));
    }
    for (const resolve of readers) resolve(done ? undefined : this.#awayError());
    host.pump();
    if (this.#readers.length > 0 || (done && this.#pending.length > 0)) this.#sync();
  }
}

/** Makes a store of a backend. */
export function createStore(backend: Backend): Store {
  return { '~open': (name, host) => new SharedLedger(backend, name, host) };
}
