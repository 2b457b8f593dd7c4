import type { LimitRule } from '../budget/rules.js';
import type { Budget, Wait } from './budget.js';
import { Heap } from './heap.js';
import { type Linked, List } from './list.js';

/** What decides a call's turn. */
export interface Ranked {
  rank: number;
  attempts: number;
  /** Its tries that count against it as a probe. */
  strikes?: number;
  priority: number;
  place: number;
}

/** The higher rank first, then retries, then by priority, then first come. */
export function byTurn(a: Ranked, b: Ranked): number {
  return (
    b.rank - a.rank || Math.sign(b.attempts) - Math.sign(a.attempts) || b.priority - a.priority || a.place - b.place
  );
}

const byTries = (a: Ranked, b: Ranked): number => (a.strikes ?? 0) - (b.strikes ?? 0) || byTurn(a, b);

function areSame(a: readonly unknown[], b: readonly unknown[]): boolean {
  if (a === b) return true;
  let index = 0;
  while (index < a.length && a[index] === b[index]) index++;
  return index === a.length && index === b.length;
}

/**
 * The waiting calls that draw on one set of budgets, so that only the next need be asked about. Most come in their
 * order and join a list. Only those that overtake pay for a heap.
 */
export class Group<Item extends Ranked & Linked<Item> & { queueSlot: number; triesSlot: number }> {
  /** What held up the first call when the lane last looked. */
  wait: Wait | undefined;
  readonly #inOrder = new List<Item>();
  readonly #overtaking = new Heap<'queueSlot', Item>('queueSlot', byTurn);
  /** The same calls, the least tried first. It is kept from the group's first pause on. */
  #byTries: Heap<'triesSlot', Item> | undefined;

  constructor(
    readonly limits: readonly LimitRule[],
    readonly budgets: readonly Budget[],
  ) {}

  get first(): Item | undefined {
    const { first } = this.#inOrder;
    const rival = this.#overtaking.first;
    return first && !(rival && byTurn(rival, first) < 0) ? first : rival;
  }

  /**
   * The call to send next. After a pause that is the least tried one, so that calls which get 429s for their own sake
   * can't keep a good one from ever being sent. But where calls go one at a time, none overtakes another.
   */
  next(concurrency: number): Item | undefined {
    if (concurrency === 1 || !this.budgets.some(({ isPaused }) => isPaused)) return this.first;
    if (!this.#byTries) {
      this.#byTries = new Heap<'triesSlot', Item>('triesSlot', byTries);
      for (const item of this.toArray()) this.#byTries.add(item);
    }
    return this.#byTries.first;
  }

  add(item: Item): void {
    const { last } = this.#inOrder;
    if (last && byTurn(item, last) < 0) this.#overtaking.add(item);
    else this.#inOrder.add(item);
    this.#byTries?.add(item);
  }

  remove(item: Item): void {
    this.#inOrder.remove(item);
    this.#overtaking.remove(item);
    this.#byTries?.remove(item);
  }

  toArray(): Item[] {
    return this.#inOrder.toArray().concat(this.#overtaking.items);
  }

  isFor(limits: readonly LimitRule[], budgets: readonly Budget[]): boolean {
    return areSame(limits, this.limits) && areSame(budgets, this.budgets);
  }
}
