/** What `stop()` has to undo. An `AbortSignal` would not do, as Node warns of a leak at its eleventh listener. */
export type Cleanups = (() => void)[];

/** It captures, which comes before the handlers in which routers start to load. */
export function listen<Kind extends Event>(
  target: EventTarget,
  types: string[],
  listener: (event: Kind) => void,
  cleanups: Cleanups,
): void {
  for (const type of types) {
    target.addEventListener(type, listener as EventListener, true);
    cleanups.push(() => target.removeEventListener(type, listener as EventListener, true));
  }
}
