/** Keeps the writes to each URL in a chain, for as long as they may reach the server. `Write` has the rules. */
import type { Concern, ConcernedCall } from './concern.js';
import { Chain, Write } from './write.js';

const WRITE_METHODS = ['POST', 'PUT', 'PATCH', 'DELETE'];

const mayArrive = ({ call }: Write): boolean => call.mayArriveUntil > call.lane.now();

export class WriteOrder {
  readonly #chains = new Map<string, Chain>();
  /** The writes that ended with no response, in that order. They stay in their chains until they must have arrived. */
  readonly #unanswered = new Set<Write>();

  join(call: ConcernedCall): Concern | undefined {
    const { method, url } = call.captured.request;
    // Fetch leaves a `patch` in lower case.
    if (call.isRead || !WRITE_METHODS.includes(method.toUpperCase())) return undefined;
    const [resource = ''] = url.split('#', 1);
    const chain = this.#chains.get(resource) ?? new Chain(resource);
    this.#chains.set(resource, chain);
    return new Write(call, chain, this.#onLeave);
  }

  /** Stops waiting for the writes that ended with no response, in the lane with this key or with `null` in all. */
  forgetUnanswered(key: string | null): void {
    for (const write of this.#unanswered) if (key === null || key === write.call.lane.key) this.#drop(write);
  }

  readonly #onLeave = (write: Write): void => {
    if (mayArrive(write)) this.#unanswered.add(write);
    else this.#drop(write);
    // Older ones are dropped as others leave, since an idle instance keeps no timer.
    for (const older of this.#unanswered) {
      if (mayArrive(older)) break;
      this.#drop(older);
    }
  };

  #drop(write: Write): void {
    const { chain } = write;
    this.#unanswered.delete(write);
    chain.remove(write);
    if (chain.size === 0) this.#chains.delete(chain.url);
    write.wakeFollowers();
  }
}
