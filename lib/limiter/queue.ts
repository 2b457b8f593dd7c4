import { type Holds, holdOn } from '../budget/holds.js';
import type { Budget, Wait } from './budget.js';
import type { Call } from './call.js';
import { byTurn, Group } from './group.js';
import { Heap } from './heap.js';

const byOwnWait = (a: Call, b: Call): number => (a.aside as Wait).until - (b.aside as Wait).until || byTurn(a, b);
const byDeadline = (a: Call, b: Call): number => (a.deadline as number) - (b.deadline as number);

const DUE: Wait = { reason: 'order', until: 0 };

/** A lane's waiting calls. Each is in the group for its budgets, or is set aside to sit out a wait of its own. */
export class Queue {
  /** In the order of their first calls. None is empty. */
  readonly groups: Group<Call>[] = [];
  size = 0;
  #aside: Heap<'queueSlot', Call> | undefined;
  #deadlines: Heap<'deadlineSlot', Call> | undefined;

  constructor(private readonly ledger: { readonly state: Holds }) {}

  /** How many calls are in a group. */
  get filed(): number {
    return this.size - (this.#aside?.items.length ?? 0);
  }

  /** The call whose own wait ends first. */
  get firstAside(): Call | undefined {
    return this.#aside?.first;
  }

  get firstToExpire(): Call | undefined {
    return this.#deadlines?.first;
  }

  /** A deadline lasts until the call leaves, however it is moved meanwhile. */
  setDeadline(call: Call, deadline: number): void {
    call.deadline = deadline;
    this.#deadlines ??= new Heap<'deadlineSlot', Call>('deadlineSlot', byDeadline);
    this.#deadlines.add(call);
  }

  /** Whether a call is in the group for the budgets that it draws on now. */
  isFiled(call: Call): boolean {
    return !!call.group?.drawsOnly(call.limits, call.budgets(), holdOn(this.ledger.state, call.route)?.route);
  }

  /** Has the calls that were set aside asked about again. */
  recallAll(): void {
    for (const call of [...(this.#aside?.items ?? [])]) this.file(call);
  }

  /**
   * Only a group's first call is checked as the lane goes, so this is needed when calls further back no longer draw on
   * the budget that holds up their group.
   */
  refileAll(): void {
    for (const call of this.toArray()) if (!this.isFiled(call)) this.file(call);
  }

  /** Puts a call in its group. One that skips the queue joins none, and is due at once. */
  file(call: Call): void {
    if (call.skipQueue) {
      this.setAside(call, DUE);
      return;
    }
    this.remove(call);
    const group = this.#groupFor(call.limits, call.budgets(), holdOn(this.ledger.state, call.route)?.route);
    group.add(call);
    call.group = group;
    this.size++;
    if (group.first === call) this.#reorder(group);
  }

  setAside(call: Call, wait: Wait): void {
    this.remove(call);
    call.aside = wait;
    this.#aside ??= new Heap<'queueSlot', Call>('queueSlot', byOwnWait);
    this.#aside.add(call);
    this.size++;
  }

  leave(call: Call): void {
    this.remove(call);
    this.#deadlines?.remove(call);
  }

  /** Takes a call out to be filed again. Does nothing if it is not in the queue. */
  remove(call: Call): void {
    const { group } = call;
    if (group) {
      const wasFirst = group.first === call;
      group.remove(call);
      call.group = undefined;
      if (wasFirst) this.#reorder(group);
    } else if (call.aside) {
      this.#aside?.remove(call);
      call.aside = undefined;
    } else return;
    this.size--;
  }

  /** How many calls pass a test, which the first of each group takes for all of it. */
  count(test: (call: Call) => boolean): number {
    const aside = this.#aside?.items.filter(test).length ?? 0;
    return this.groups.reduce((sum, { first, items }) => (test(first as Call) ? sum + items.length : sum), aside);
  }

  /** In no useful order. */
  toArray(): Call[] {
    return (this.#aside?.items ?? []).concat(...this.groups.map(({ items }) => items));
  }

  sorted(): Call[] {
    return this.toArray().sort(byTurn);
  }

  #groupFor(limits: Call['limits'], budgets: readonly Budget[], hold: string | undefined): Group<Call> {
    for (const group of this.groups) if (group.drawsOnly(limits, budgets, hold)) return group;
    const group = new Group<Call>(limits, budgets, hold);
    this.groups.push(group);
    return group;
  }

  /** Moves a group whose first call has changed to its place. */
  #reorder(group: Group<Call>): void {
    const { groups } = this;
    const { first } = group;
    if (first && groups.length === 1) return;
    groups.splice(groups.indexOf(group), 1);
    if (first) groups.splice(groups.findLastIndex((other) => byTurn(other.first as Call, first) < 0) + 1, 0, group);
  }
}
