import type { Call } from './call.js';
import { List } from './list.js';
import { MultiMap } from './multi-map.js';

/** A lane's running calls. Those with the same `turn` share one request, and so take one slot of `concurrency`. */
export class RunningCalls extends List<Call> {
  #turns: MultiMap<object, Call> | undefined;
  /** How many of the calls have a `turn`. */
  #sharing = 0;

  get slotsTaken(): number {
    return this.size - this.#sharing + (this.#turns?.size ?? 0);
  }

  override add(call: Call): void {
    super.add(call);
    if (!call.turn) return;
    this.#turns ??= new MultiMap();
    this.#turns.add(call.turn, call);
    this.#sharing++;
  }

  override remove(call: Call): void {
    if (call.turn && call.list === this) {
      this.#turns?.remove(call.turn, call);
      this.#sharing--;
    }
    super.remove(call);
  }
}
