import type { Call } from './call.js';
import { Heap } from './heap.js';
import { List } from './list.js';

/** The newest page first, then refused calls, then by priority, then first come. */
function byTurn(a: Call, b: Call): number {
  return b.page - a.page || Math.sign(b.attempts) - Math.sign(a.attempts) || b.priority - a.priority || a.id - b.id;
}

/** A lane's waiting calls. Most come in their order and join a list; only those that overtake pay for a heap. */
export class Queue {
  readonly #inOrder = new List<Call>();
  readonly #overtaking = new Heap<'queueSlot', Call>('queueSlot', byTurn);

  get size(): number {
    return this.#inOrder.size + this.#overtaking.items.length;
  }

  get first(): Call | undefined {
    const { first } = this.#inOrder;
    const rival = this.#overtaking.first;
    return first && !(rival && byTurn(rival, first) < 0) ? first : rival;
  }

  add(call: Call): void {
    const { last } = this.#inOrder;
    if (last && byTurn(call, last) < 0) this.#overtaking.add(call);
    else this.#inOrder.add(call);
  }

  /** Does nothing if the call is not in the queue. */
  remove(call: Call): void {
    this.#inOrder.remove(call);
    if (call.queueSlot >= 0) this.#overtaking.remove(call);
  }

  /** In no useful order. */
  toArray(): Call[] {
    return this.#inOrder.toArray().concat(this.#overtaking.items);
  }

  sorted(): Call[] {
    return this.toArray().sort(byTurn);
  }
}
