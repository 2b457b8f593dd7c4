import { countSleep } from '../budget/state.js';
import { errorText } from '../limiter/errors.js';
import type { LedgerHost } from '../limiter/ledger.js';
import { type Backend, type Decide, updateInTime } from './backend.js';
import { advance, createRecord, readRecord, type SharedRecord, writeRecord } from './record.js';
import { joinBudget, rejoin } from './turns.js';

/** How long a lane counts by itself before it tries the store again. */
const ALONE_TIME = 10_000;

/** Changes a record. It runs again on a conflict, so only its last result counts. */
export type Edit<Result> = (record: SharedRecord, offset: number) => Result;

type Transact = (decide: Decide) => void | Promise<void>;

/** One lane's line to its stored record: it reads, edits and writes, and copes with a store that is emptied or away. */
export class Link {
  /** The record as last seen. */
  record: SharedRecord = createRecord();
  /** The budget's time less the lane's, erring on the high side by as much as the last update took. */
  offset: number;
  /** Set while the store is away. */
  outage: { since: number; error: unknown } | undefined;
  #ownCopy: string | undefined;
  #aloneUntil = 0;

  constructor(
    private readonly backend: Backend,
    private readonly key: string,
    private readonly host: LedgerHost,
  ) {
    this.offset = Date.now() - host.clock.now();
  }

  /** While this client counts alone, no store's clock tells it of a sleep. */
  countSleep(slept: number, now: number): void {
    if (!this.outage || !this.backend.worksAlone) return;
    countSleep(this.record.budget, slept, now + this.offset);
    // It is counted now, and must not be again when the store is back.
    this.record.wallLead = undefined;
    this.#ownCopy = writeRecord(this.record, this.host.settings).value;
  }

  /** Resolves with the edit's result, or with `undefined` if the store is away. */
  async update<Result>(
    edit: Edit<Result>,
    { isReadOnly }: { isReadOnly: boolean },
  ): Promise<{ result: Result } | undefined> {
    const { backend, host } = this;
    const askedAt = host.clock.now();
    if (askedAt >= this.#aloneUntil) {
      try {
        const inStore: Transact = (decide) => updateInTime(backend, this.key, decide);
        const done = await this.#run(inStore, edit, { isReadOnly, isAlone: false });
        if (this.outage) host.emit({ type: 'store', lane: host.key, state: 'back' });
        this.outage = undefined;
        return done;
      } catch (error) {
        const state = backend.worksAlone ? 'alone' : 'away';
        if (!this.outage) host.emit({ type: 'store', lane: host.key, state, error: errorText(error) });
        this.outage = { since: this.outage?.since ?? askedAt, error };
        if (!backend.worksAlone) return undefined;
        this.#aloneUntil = host.clock.now() + ALONE_TIME;
      }
    }
    const inMemory: Transact = (decide) => void decide(undefined, host.clock.now() + this.offset - this.record.skew);
    return this.#run(inMemory, edit, { isReadOnly: false, isAlone: true });
  }

  async #run<Result>(
    transact: Transact,
    edit: Edit<Result>,
    { isReadOnly, isAlone }: { isReadOnly: boolean; isAlone: boolean },
  ): Promise<{ result: Result }> {
    const { clock } = this.host;
    const askedAt = clock.now();
    const aloneSince = !isAlone && this.backend.worksAlone ? this.outage?.since : undefined;
    let commit = (): { result: Result } => {
      throw new Error('The store skipped the update');
    };
    await transact((stored, storeNow, wallLead) => {
      const { settings } = this.host;
      const shared = readRecord(stored);
      // An emptied store is refilled with what this client knew, so that those calls still count.
      const record = shared ?? readRecord(this.#ownCopy) ?? createRecord();
      const now = advance(record, storeNow, wallLead);
      const offset = isAlone ? this.offset : now - askedAt;
      joinBudget(record.budget, settings, now);
      if (shared && aloneSince !== undefined) {
        rejoin(record.budget, this.record.budget, aloneSince + this.offset, offset - this.offset);
      }
      const result = edit(record, offset);
      const write = writeRecord(record, settings);
      commit = () => {
        this.record = record;
        this.offset = offset;
        this.#ownCopy = write.value;
        return { result };
      };
      return isReadOnly && aloneSince === undefined ? undefined : write;
    });
    return commit();
  }
}
