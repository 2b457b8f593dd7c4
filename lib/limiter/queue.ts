/**
 * A lane's waiting calls. Each is in one of two places:
 *
 *   in a group   with the calls that wait for the same budgets, so that only the group's next call is asked about
 *   blocked      by a wait of its own, such as its backoff. It holds up no other call
 */
import { covers } from '../budget/pauses.js';
import type { Wait } from './budget.js';
import type { Call } from './call.js';
import { byTurn, Group } from './group.js';
import { Heap } from './heap.js';
import { MultiMap } from './multi-map.js';

const byOwnWait = (a: Call, b: Call): number =>
  (a.blockedBy as Wait).until - (b.blockedBy as Wait).until || byTurn(a, b);

const DUE: Wait = { reason: 'order', until: 0 };

export class Queue {
  /** In the order of their first calls. None is empty. */
  readonly groups: Group<Call>[] = [];
  size = 0;
  /** How many of the calls have `skipQueue`. */
  skipping = 0;
  // These are made when first needed, as an instance may have thousands of lanes.
  #blocked: Heap<'queueSlot', Call> | undefined;
  /** The blocked calls, by their wait's `endedBy`. */
  #byEnder: MultiMap<unknown, Call> | undefined;
  /** The calls that only their route's budgets or their backoff keep from being sent. */
  #byRoute: MultiMap<string, Call> | undefined;

  /** The call whose own wait ends first. */
  get firstBlocked(): Call | undefined {
    return this.#blocked?.first;
  }

  /** Whether a call waits for this route, or for one that a pattern such as `GET /users/*` covers. */
  hasCallsTo(pattern: string): boolean {
    if (!pattern.endsWith('*')) return !!this.#byRoute?.has(pattern);
    for (const route of this.#byRoute?.keys() ?? []) if (covers(pattern, route)) return true;
    return false;
  }

  /** Blocks a call that has a wait of its own, or puts it in the right group. Says whether it has left its place. */
  moveIfNeeded(call: Call, ownWait: Wait | undefined): boolean {
    // A write that must not be retried gives up as it is asked for its wait.
    if (call.state !== 'waiting') return true;
    if (ownWait) this.block(call, ownWait);
    else if (this.#isInItsGroup(call)) return false;
    else this.enqueue(call);
    return true;
  }

  /** Whether a call is in the group for the budgets that it waits for now. */
  #isInItsGroup(call: Call): boolean {
    return !!call.group?.isFor(call.limits, call.budgets());
  }

  /** Has the blocked calls whose wait is `endedBy` this asked about again. */
  recall(ender: unknown): void {
    for (const call of this.#byEnder?.valuesOf(ender) ?? []) this.enqueue(call);
  }

  recallAll(): void {
    for (const call of [...(this.#blocked?.items ?? [])]) this.enqueue(call);
  }

  /**
   * Moves the calls of one route, or all, to the groups that are right for them now. The lane checks only each group's
   * next call, and those further back may no longer wait for what holds up their group.
   */
  regroup(route?: string): void {
    const calls = route === undefined ? this.toArray() : (this.#byRoute?.valuesOf(route) ?? []);
    for (const call of calls) if (call.group && !this.#isInItsGroup(call)) this.enqueue(call);
  }

  /** Puts a call in its group. One that skips the queue joins none, and is due at once. */
  enqueue(call: Call): void {
    if (call.skipQueue) {
      this.block(call, DUE);
      return;
    }
    this.remove(call);
    const group = this.#groupFor(call);
    group.add(call);
    call.group = group;
    this.size++;
    this.#indexByRoute(call);
    if (group.first === call) this.#reorder(group);
  }

  block(call: Call, wait: Wait): void {
    this.remove(call);
    call.blockedBy = wait;
    this.#blocked ??= new Heap<'queueSlot', Call>('queueSlot', byOwnWait);
    this.#blocked.add(call);
    this.size++;
    if (call.skipQueue) this.skipping++;
    if (wait.reason === 'server') this.#indexByRoute(call);
    if (!wait.endedBy) return;
    this.#byEnder ??= new MultiMap();
    this.#byEnder.add(wait.endedBy, call);
  }

  /** Does nothing if the call is not in the queue. */
  remove(call: Call): void {
    const { group, blockedBy } = call;
    if (group) {
      const wasFirst = group.first === call;
      group.remove(call);
      call.group = undefined;
      if (wasFirst) this.#reorder(group);
    } else if (blockedBy) {
      this.#blocked?.remove(call);
      this.#byEnder?.remove(blockedBy.endedBy, call);
      call.blockedBy = undefined;
      if (call.skipQueue) this.skipping--;
    } else return;
    this.#byRoute?.remove(call.route as string, call);
    this.size--;
  }

  /** In no useful order. */
  toArray(): Call[] {
    return (this.#blocked?.items ?? []).concat(...this.groups.map((group) => group.toArray()));
  }

  sorted(): Call[] {
    return this.toArray().sort(byTurn);
  }

  #indexByRoute(call: Call): void {
    if (call.route === undefined) return;
    this.#byRoute ??= new MultiMap();
    this.#byRoute.add(call.route, call);
  }

  #groupFor(call: Call): Group<Call> {
    const budgets = call.budgets();
    for (const group of this.groups) if (group.isFor(call.limits, budgets)) return group;
    const group = new Group<Call>(call.limits, budgets);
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
