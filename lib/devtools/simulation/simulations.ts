import type { LaneRecord } from '../model/records.js';
import { SIMULATED_HEADER, type Trial } from './fake-limit.js';
import { simulate } from './simulate.js';

/** The limits that the panel is simulating, one a lane at most. */
export class Simulations {
  readonly running: Map<LaneRecord, { trial: Trial; end: () => void }> = new Map();

  constructor(private readonly onChange: () => void) {}

  start(chosen: LaneRecord, trial: Trial): void {
    const { source, key } = chosen;
    // The record may have been dropped since it was drawn.
    const lane = source.lanes.get(key) ?? chosen;
    source.lanes.set(key, lane);
    this.stop(lane);
    let rejectedId: number | undefined;
    const unsubscribe = source.instance.subscribe((event) => {
      if (event.lane !== null && event.lane !== key) return;
      if ('rateLimit' in event && event.rateLimit?.headers[SIMULATED_HEADER]) rejectedId = event.call.id;
      const isSpent = trial === 'next' && event.type === 'settle' && event.call.id === rejectedId;
      // The lane is in the middle of a step while it tells its listeners.
      if (isSpent || event.type === 'reset')
        queueMicrotask(() => this.running.get(lane)?.end === end && this.stop(lane));
    });
    lane.isSimulated = true;
    const undo = simulate(source.instance, key, trial);
    const end = (): void => {
      unsubscribe();
      source.forgetServer(lane);
      undo();
      lane.isSimulated = false;
      lane.figures = null;
      for (const call of source.live.values()) if (call.lane === lane) call.metSimulation = true;
    };
    this.running.set(lane, { trial, end });
    this.onChange();
  }

  stop(lane: LaneRecord): void {
    const simulation = this.running.get(lane);
    if (!simulation) return;
    this.running.delete(lane);
    simulation.end();
    this.onChange();
  }

  stopAll(): void {
    for (const lane of [...this.running.keys()]) this.stop(lane);
  }
}
