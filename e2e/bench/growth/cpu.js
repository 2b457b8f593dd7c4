// A call's CPU time in a short queue and in a long one.

import { median } from '../figures.js';

const WARM_UPS = 5;
const ROUNDS = 3;
/** A short queue is timed more often, so that the median leaves out the run that collects a long one's garbage. */
const SHORT_RUNS = 3;

async function timeOnce({ create, until }, { prepare }, count) {
  const work = await until(Promise.resolve(prepare(create, count)));
  const start = process.cpuUsage();
  const wrong = await until(work());
  const { user, system } = process.cpuUsage(start);
  work.cleanUp?.();
  return { time: (user + system) / count, wrong };
}

/** The median µs a call with a tenth of `count` queued and with all, and the most calls of a run that ended wrongly. */
export async function measureCpu(stage, workload, count) {
  const tenth = Math.ceil(count / 10);
  for (let run = 0; run < WARM_UPS; run++) await timeOnce(stage, workload, tenth);
  const [short, long] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    long.push(await timeOnce(stage, workload, count));
    for (let run = 0; run < SHORT_RUNS; run++) short.push(await timeOnce(stage, workload, tenth));
  }
  const [few, many] = [short, long].map((runs) => median(runs.map(({ time }) => time)));
  return { few, many, growth: many / few, wrong: Math.max(...[...short, ...long].map(({ wrong }) => wrong)) };
}
