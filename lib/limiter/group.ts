import type { LimitRule } from '../budget/rules.js';
import type { Budget, Wait } from './budget.js';
import { Heap } from './heap.js';

/** What decides a call's turn. */
export interface Ranked {
  rank: number;
  attempts: number;
  priority: number;
  place: number;
}

/** The higher rank first, then retries, then by priority, then first come. */
export function byTurn(a: Ranked, b: Ranked): number {
  return (
    b.rank - a.rank || Math.sign(b.attempts) - Math.sign(a.attempts) || b.priority - a.priority || a.place - b.place
  );
}

function areSame(a: readonly unknown[], b: readonly unknown[]): boolean {
  if (a === b) return true;
  let index = 0;
  while (index < a.length && a[index] === b[index]) index++;
  return index === a.length && index === b.length;
}

/** The waiting calls that draw on one set of budgets, so that only the first need be asked about. */
export class Group<Item extends Ranked & { queueSlot: number }> extends Heap<'queueSlot', Item> {
  /** What held up the first call when the lane last looked. */
  wait: Wait | undefined;

  constructor(
    readonly limits: readonly LimitRule[],
    readonly budgets: readonly Budget[],
    /** The route of a pause that came through the store. */
    readonly hold: string | undefined,
  ) {
    super('queueSlot', byTurn);
  }

  drawsOnly(limits: readonly LimitRule[], budgets: readonly Budget[], hold: string | undefined): boolean {
    return hold === this.hold && areSame(limits, this.limits) && areSame(budgets, this.budgets);
  }

  /** What a map has for the first of the group's budgets that is in it. */
  firstIn<Value>(map: ReadonlyMap<unknown, Value>): Value | undefined {
    return map.get(
      this.budgets.find((budget) => map.has(budget)) ?? this.limits.find((rule) => map.has(rule)) ?? this.hold,
    );
  }
}
