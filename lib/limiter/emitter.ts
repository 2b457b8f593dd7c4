import type { EventBody, ThrottleEvent } from './reports.js';

type Listener = (event: ThrottleEvent) => void;

export class Emitter {
  readonly #subscriptions = new Set<{ listener: Listener }>();
  readonly #backlog: ThrottleEvent[] = [];

  /** `stamp` gives an event its time. */
  constructor(private readonly stamp: (body: EventBody) => ThrottleEvent) {}

  /** Lets hot paths skip building events that nobody hears. */
  get isHeard(): boolean {
    return this.#subscriptions.size > 0;
  }

  subscribe(listener: Listener): () => void {
    const subscription = { listener };
    this.#subscriptions.add(subscription);
    return () => void this.#subscriptions.delete(subscription);
  }

  emit(body: EventBody): void {
    if (!this.isHeard) return;
    this.#backlog.push(this.stamp(body));
    // An event that a listener causes waits its turn, so that all listeners hear the same order.
    if (this.#backlog.length > 1) return;
    for (const event of this.#backlog) {
      for (const { listener } of this.#subscriptions) {
        try {
          listener(event);
        } catch (error) {
          console.error('throttled-fetch: a listener threw', error);
        }
      }
    }
    this.#backlog.length = 0;
  }
}
