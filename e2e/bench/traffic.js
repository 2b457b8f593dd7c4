// Ordinary traffic on a fake clock, beside the retry loop that a user would write instead.

import { onFakeClock } from '../support/fake-clock.js';
import { loadLibrary } from '../support/library.js';
import { times } from '../support/portable/tools.js';
import { ratio, table, verdict, whole } from './figures.js';
import { AWS, hiddenClients, ownClient, plainFetch, retryLoop } from './hidden-clients.js';
import { hash } from './scenes/dice.js';
import { CROSSES, drawScene, meanTime, playScene, withNames } from './scenes/scenes.js';
import { LITE, US } from './stage.js';

/** Keep these for measuring: a change that is tuned on them needs new ones. */
const seeds = (count) => times(count, (index) => 3001 + index);
const SCENE_SEEDS = seeds(2);
const CHECK_SEEDS = seeds(10);
const LOOP = 'retry loop';

/** The most that each total may be, for each of our own clients. */
const TARGETS = {
  [US]: { time: 1.05, rejected: 0.11, lostNeedlessly: 5 },
  [LITE]: { time: 1.1, rejected: 0.25, lostNeedlessly: 5 },
};

export const play = (scene, connect) => onFakeClock(hash(scene.name), () => playScene(scene, connect));

const sum = (runs, of) => runs.reduce((total, run) => total + of(run), 0);
const most = (runs, of) => Math.max(...runs.map(of));
const geomean = (runs, of) => Math.exp(sum(runs, (run) => Math.log(of(run))) / runs.length);
const batchOf = (count) => times(count, (index) => ({ at: 0, path: `/items/${index + 1}` }));
const percent = (share) => `${(100 * share).toFixed(1)}%`;

/** Plays each scene with the loop and with each client. A run's `time` is a call's mean time over the loop's. */
export async function playScenes(scenes, clients) {
  const results = {};
  for (const scene of scenes) {
    const loop = await play(scene, retryLoop);
    for (const [name, connect] of Object.entries({ ...clients, [LOOP]: retryLoop })) {
      const { mean, rejected, lost, count } = name === LOOP ? loop : await play(scene, connect);
      results[name] ??= [];
      results[name].push({
        scene,
        time: mean / loop.mean,
        rejected,
        lost,
        lostNeedlessly: loop.lost ? 0 : lost,
        count,
      });
    }
  }
  return results;
}

export const summarize = (runs) => ({
  time: geomean(runs, ({ time }) => time),
  worst: most(runs, ({ time }) => time),
  overTwice: runs.filter(({ time }) => time > 2).length / runs.length,
  rejected: sum(runs, ({ rejected }) => rejected) / sum(runs, ({ count }) => count),
  lost: sum(runs, ({ lost }) => lost),
  lostNeedlessly: sum(runs, ({ lostNeedlessly }) => lostNeedlessly),
});

/** With no limit: the worst time over plain fetch's, and the round trips that slow start adds to a first batch. */
export async function playUnlimited(connect, seeds) {
  const beside = async (scene) => [await play(scene, connect), await play(scene, plainFetch)];
  const laterPages = ({ calls }) => meanTime(calls.filter(({ view }) => view > 0));
  const result = { stream: 0, laterPages: 0 };
  for (const seed of seeds) {
    const streams = await beside(drawScene('stream', 'none', 'none', seed));
    const sessions = await beside(drawScene('session', 'none', 'none', seed));
    result.stream = Math.max(result.stream, streams[0].mean / streams[1].mean);
    result.laterPages = Math.max(result.laterPages, laterPages(sessions[0]) / laterPages(sessions[1]));
  }
  async function extraTrips(count) {
    const scene = { ...drawScene('batch', 'none', 'none', seeds[0]), away: [50, 50], work: 0, calls: batchOf(count) };
    const [ours, plain] = await beside(scene);
    return ours.time / plain.time - 1;
  }
  return { ...result, first24: await extraTrips(24), first100: await extraTrips(100) };
}

function totalVerdicts(name, totals, targets) {
  const atMost = (figure, format, what) =>
    verdict(
      `for ${name}, at most ${format(targets[figure])} ${what}`,
      totals[figure] <= targets[figure],
      format(totals[figure]),
    );
  return [
    atMost('time', (time) => `${time.toFixed(3)}×`, "the loop's time as a geometric mean, slow start included"),
    atMost('rejected', (rejected) => rejected.toFixed(3), '429s a call'),
    atMost('lostNeedlessly', whole, 'calls lost in scenes where the loop lost none'),
  ];
}

function overview(results) {
  const head = ['client', 'time', 'worst', 'scenes over 2×', '429s a call', 'lost', 'lost where the loop lost none'];
  const rows = Object.entries(results).map(([name, runs]) => {
    const { time, worst, overTwice, rejected, lost, lostNeedlessly } = summarize(runs);
    return [
      name,
      ratio(time),
      ratio(worst),
      percent(overTwice),
      rejected.toFixed(3),
      whole(lost),
      whole(lostNeedlessly),
    ];
  });
  return table(head, rows);
}

function breakdown(results, by) {
  const rows = [...new Set(results[US].map(({ scene }) => scene[by]))].map((kind) => {
    const [ours, loop] = [US, LOOP].map((name) => summarize(results[name].filter(({ scene }) => scene[by] === kind)));
    const both = (format) => [ours, loop].map(format).join('/');
    return [
      kind,
      ratio(ours.time),
      ratio(ours.worst),
      both(({ rejected }) => rejected.toFixed(2)),
      both(({ lost }) => whole(lost)),
    ];
  });
  return table([by, 'our time', 'worst', '429s a call, ours/loop', 'lost, ours/loop'], rows);
}

const slowStartTable = ({ first24, first100, stream, laterPages }) =>
  table(
    ['throttled-fetch with no limit', 'result'],
    [
      ['round trips added to a first batch of 24, and of 100', `${first24.toFixed(0)}, ${first100.toFixed(0)}`],
      ["a stream or a later page over plain fetch's time, at worst", ratio(Math.max(stream, laterPages))],
    ],
  );

const drawScenes = (crosses) => SCENE_SEEDS.flatMap((seed) => crosses.map((cross) => drawScene(...cross, seed)));

async function ownClients() {
  const [full, lite] = [await loadLibrary(), await loadLibrary('lite/index')];
  return { [US]: ownClient(full.createThrottledFetch), [LITE]: ownClient(lite.createThrottledFetch) };
}

export async function traffic({ crosses = CROSSES }) {
  const clients = { ...(await ownClients()), [AWS]: hiddenClients(await loadLibrary())[AWS] };
  const results = await playScenes(drawScenes(crosses), clients);
  const unlimited = await playUnlimited(clients[US], CHECK_SEEDS);
  return [
    overview(results),
    breakdown(results, 'server'),
    slowStartTable(unlimited),
    ...Object.entries(TARGETS).flatMap(([name, targets]) => totalVerdicts(name, summarize(results[name]), targets)),
  ];
}

/** The same scenes with names in their URLs. They count towards none of the targets above. */
export async function names({ crosses = CROSSES }) {
  return [overview(await playScenes(drawScenes(crosses).map(withNames), await ownClients()))];
}
