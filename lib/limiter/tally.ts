import type { TagStatus } from './reports.js';

type Counts = Pick<TagStatus, 'waiting' | 'running' | 'done'>;

export const IDLE_TAG: Counts = { waiting: 0, running: 0, done: 0 };

/** Counts the calls of each tag. A tag with none waiting or running is forgotten, so any number of tags may be used. */
export class Tally extends Map<string, Counts> {
  /** Adds to a tag's counts. A call that leaves both is done. */
  add(tag: string, waiting: number, running: number): void {
    const old = this.get(tag) ?? IDLE_TAG;
    const status = {
      waiting: old.waiting + waiting,
      running: old.running + running,
      done: old.done + Number(waiting + running < 0),
    };
    if (status.waiting + status.running > 0) this.set(tag, status);
    else this.delete(tag);
  }
}
