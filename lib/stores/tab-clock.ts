/** The time that tabs share: where it stood, and what the wall clock read then. */
export interface ClockMark {
  time: number;
  wall: number;
}

/** The two clocks drift apart by less than this unless the wall clock is set. */
const JUMP = 250;

/** Tabs have only the wall clock in common. This follows it, but leaves out the jumps that a tab can notice. */
export class TabClock {
  #wallLessSteady = Date.now() - performance.now();

  /** The mark that follows the stored one. */
  next(stored: Partial<ClockMark> | null | undefined): ClockMark {
    const wall = Date.now();
    // What the wall clock would read had nobody set it since this tab last looked.
    const unset = performance.now() + this.#wallLessSteady;
    this.#wallLessSteady += wall - unset;
    if (!Number.isFinite(stored?.time) || !Number.isFinite(stored?.wall)) return { time: wall, wall };
    const mark = stored as ClockMark;
    // The mark was written before the jump or after it. The reading that has passed it by less is on its side.
    const readings = Math.abs(wall - unset) > JUMP ? [wall, Math.floor(unset) + 1] : [wall];
    const elapsed = Math.min(...readings.map((reading) => reading - mark.wall).filter((span) => span >= 0));
    return { time: mark.time + (elapsed === Infinity ? 0 : elapsed), wall };
  }
}
