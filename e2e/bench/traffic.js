// Ordinary traffic on a fake clock, beside the retry loop that a user would write instead.

import { sleep, times } from '../portable/tools.js';
import { onFakeClock } from '../support/fake-clock.js';
import { loadLibrary } from '../support/library.js';
import { ratio, table, verdict, whole } from './figures.js';
import { AWS, hiddenClients, plainFetch, retryLoop } from './hidden-clients.js';
import { hash } from './scenes/dice.js';
import { CROSSES, drawScene, meanTime, playScene, withoutLimit } from './scenes/scenes.js';
import { US } from './stage.js';

/** The library was tuned on seeds below 100. */
const seeds = (count) => times(count, (index) => 2001 + index);
const CROSS_SEEDS = seeds(2);
const CHECK_SEEDS = seeds(10);
const LOOP = 'retry loop';

export const play = (scene, connect) => onFakeClock(hash(scene.name), () => playScene(scene, connect));

const sum = (runs, of) => runs.reduce((total, run) => total + of(run), 0);
const most = (runs, of) => Math.max(...runs.map(of));
const geomean = (runs, of) => Math.exp(sum(runs, (run) => Math.log(of(run))) / runs.length);
const batchOf = (count) => times(count, (index) => ({ at: 0, path: `/items/${index + 1}` }));

/** Slow start has no business with calls that are made one by one, so they get no allowance for it. */
const ONE_BY_ONE = ['stream', 'worker'];

/** What the retry loop makes of a scene, and the mean time of plain fetch if there were no limit. */
export async function playBaseline(scene) {
  const { mean, rejected, lost, count } = await play(scene, retryLoop);
  const unlimited = ONE_BY_ONE.includes(scene.traffic) ? undefined : (await play(withoutLimit(scene), plainFetch)).mean;
  return { mean, rejected, lost, count, unlimited };
}

/** `raw` is a call's mean time over the loop's. `net` first takes off what the client loses with no limit at all. */
export async function playAgainst(loop, scene, connect) {
  const { mean, rejected, lost, count } = await play(scene, connect);
  const slowStart = loop.unlimited ? Math.max(0, (await play(withoutLimit(scene), connect)).mean - loop.unlimited) : 0;
  // The allowance excuses being slower than the loop, and never counts as being faster.
  const net = Math.max(mean - slowStart, Math.min(mean, loop.mean)) / loop.mean;
  return { scene, loop, mean, rejected, lost, count, raw: mean / loop.mean, net };
}

export const allowedRatio = ({ server }) => (['per-url', '503s'].includes(server) ? 1.5 : 1.25);

export const summarize = (runs) => ({
  raw: geomean(runs, ({ raw }) => raw),
  net: geomean(runs, ({ net }) => net),
  worstRaw: most(runs, ({ raw }) => raw),
  worstNet: most(runs, ({ net }) => net),
  tooSlow: runs.filter(({ net, scene }) => net > allowedRatio(scene)).length,
  moreRejected: runs.filter(({ rejected, loop }) => rejected > loop.rejected).length,
  rejected: sum(runs, ({ rejected }) => rejected) / sum(runs, ({ count }) => count),
  lost: sum(runs, ({ lost }) => lost),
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

const FACTS = [
  { headers: 'success-only' },
  { headers: 'everything' },
  { headers: 'none', isStated: true },
  { headers: 'retry-after', isStated: true },
];

/**
 * A batch meets a quota that is partly spent, or is blocked for that reason. `late` is by how many windows it ends after
 * the wait that this imposes, plus what the same client needs for the remaining calls on an untouched quota.
 */
export async function playFacts(connect, seeds) {
  const runs = [];
  for (const seed of seeds) {
    for (const server of ['spent', 'block']) {
      for (const { headers, isStated } of FACTS) {
        const drawn = drawScene('batch', server, headers, seed);
        const { max, per } = drawn.limit;
        const scene = { spent: Math.ceil(0.85 * max), spentAgo: 0, ...drawn };
        const client = (fetch, random) => connect(fetch, random, isStated ? { limits: [{ max, per }] } : {});
        const { time, lost } = await play(scene, client);
        const rest = { ...scene, server: 'spent', spent: 0, calls: scene.calls.slice(max - scene.spent) };
        const due = (scene.block ?? per - scene.spentAgo) + (await play(rest, client)).time;
        runs.push({ scene, isStated, lost, late: (time - due) / per });
      }
    }
  }
  return runs;
}

const PLAIN_WINDOWS = ['fixed', 'clock', 'sliding'];

/** What `snapshot()` shows once a batch has been running for three windows. Showing nothing counts as wrong. */
export async function playLearning(connect, seeds) {
  const runs = [];
  for (const seed of seeds) {
    for (const server of [...PLAIN_WINDOWS, 'weighted', 'bucket']) {
      for (const headers of ['none', 'retry-after']) {
        const drawn = drawScene('batch', server, headers, seed);
        const { max, per } = drawn.limit;
        const scene = { ...drawn, calls: batchOf(5 * max) };
        let learnt;
        await play(scene, (fetch, random) => {
          const get = connect(fetch, random);
          sleep(3 * per + 2 * scene.away[1] + scene.work).then(() => {
            learnt = get.snapshot().lanes[0]?.learnt ?? [];
          });
          return get;
        });
        const isClose = (guess) => Math.abs(guess.max / guess.per / (max / per) - 1) <= 0.1 + 1e-9;
        const isRight = learnt.length > 0 && learnt.every(isClose);
        const hasFalseBurst = PLAIN_WINDOWS.includes(server) && learnt.some(({ burst }) => burst !== undefined);
        runs.push({ scene, learnt, isRight, hasFalseBurst });
      }
    }
  }
  return runs;
}

export function sceneVerdicts(runs) {
  const { raw, net, worstRaw, worstNet, tooSlow, moreRejected, lost } = summarize(runs);
  return [
    verdict(
      "in each scene, slow start aside, at most 1.25× the loop's time, or 1.50× for a limit on each URL and for 503s",
      tooSlow === 0,
      `${tooSlow} of ${runs.length} scenes are over; the worst is ${ratio(worstNet)}, or ${ratio(worstRaw)} with slow start`,
    ),
    verdict('at most 1.05× as a geometric mean', net <= 1.05, `${ratio(net)}, or ${ratio(raw)} with slow start`),
    verdict('in each scene, no more 429s than the loop', moreRejected === 0, `${moreRejected} scenes have more`),
    verdict('no call lost', lost === 0, `${whole(lost)} lost`),
  ];
}

export const unlimitedVerdicts = ({ stream, laterPages, first24, first100 }) => [
  verdict(
    "with no limit, a stream and the pages after the first take at most 1.05× plain fetch's time",
    Math.max(stream, laterPages) <= 1.05,
    `${ratio(stream)} and ${ratio(laterPages)} at worst`,
  ),
  verdict(
    "with no limit, a lane's first 24 calls take at most one more round trip, and a first batch of 100 at most four",
    first24 <= 1 && first100 <= 4,
    `${first24.toFixed(2)} and ${first100.toFixed(2)}`,
  ),
];

export function factVerdict(runs) {
  const failed = runs.filter(({ late, lost }) => late > 1 || lost > 0).length;
  return verdict(
    'after a partly spent quota or a block, a stated or announced limit wins within one window',
    failed === 0,
    `${failed} of ${runs.length} batches end later or lose calls; the latest is ${most(runs, ({ late }) => late).toFixed(1)} windows late`,
  );
}

export function learningVerdicts(runs) {
  const right = runs.filter(({ isRight }) => isRight).length;
  const blank = runs.filter(({ learnt }) => learnt.length === 0).length;
  const falseBursts = runs.filter(({ hasFalseBurst }) => hasFalseBurst).length;
  return [
    verdict(
      'after three windows, `learnt` is within 10% of the true rate on nine servers in ten',
      right >= 0.9 * runs.length,
      `${right} of ${runs.length}; ${blank} show no guess`,
    ),
    verdict('`learnt` shows no `burst` on a plain window', falseBursts === 0, `${falseBursts} do`),
  ];
}

function overview(results) {
  const head = ['client', 'time', 'worst time', 'time, slow start aside', 'worst', '429s a call', 'lost'];
  const rows = Object.entries(results).map(([name, runs]) => {
    const { raw, worstRaw, net, worstNet, rejected, lost } = summarize(runs);
    return [name, ...[raw, worstRaw, net, worstNet].map(ratio), rejected.toFixed(3), whole(lost)];
  });
  return table(head, rows);
}

function breakdown(results, by) {
  const rows = [...new Set(results[US].map(({ scene }) => scene[by]))].map((kind) => {
    const [ours, loop] = [US, LOOP].map((name) => summarize(results[name].filter(({ scene }) => scene[by] === kind)));
    const both = (format) => [ours, loop].map(format).join('/');
    return [
      kind,
      ratio(ours.raw),
      ratio(ours.worstRaw),
      both(({ rejected }) => rejected.toFixed(2)),
      both(({ lost }) => whole(lost)),
    ];
  });
  return table([by, 'our time', 'worst', '429s a call, ours/loop', 'lost, ours/loop'], rows);
}

function otherFigures(runs, unlimited, learning) {
  const share = (all, test) => `${all.filter(test).length} of ${all.length}`;
  return table(
    ['throttled-fetch', 'result'],
    [
      ["scenes over 1.25× the loop's time, slow start aside", share(runs, ({ net }) => net > 1.25)],
      ['scenes with more 429s than the loop', share(runs, ({ rejected, loop }) => rejected > loop.rejected)],
      [
        'with no limit, round trips added to a first batch of 24, and of 100',
        `${unlimited.first24.toFixed(0)}, ${unlimited.first100.toFixed(0)}`,
      ],
      [
        "with no limit, a stream or a later page over plain fetch's time, at worst",
        ratio(Math.max(unlimited.stream, unlimited.laterPages)),
      ],
      ['servers whose `learnt` rate is within 10% after three windows', share(learning, ({ isRight }) => isRight)],
    ],
  );
}

export async function traffic() {
  const clients = hiddenClients(await loadLibrary());
  const results = { [US]: [], [LOOP]: [], [AWS]: [] };
  for (const scene of CROSS_SEEDS.flatMap((seed) => CROSSES.map((cross) => drawScene(...cross, seed)))) {
    const loop = await playBaseline(scene);
    results[US].push(await playAgainst(loop, scene, clients[US]));
    results[LOOP].push({ ...loop, scene, loop, raw: 1, net: 1 });
    // Its six at a time is no slow start, so it gets no allowance.
    results[AWS].push(await playAgainst({ ...loop, unlimited: undefined }, scene, clients[AWS]));
  }
  const unlimited = await playUnlimited(clients[US], CHECK_SEEDS);
  const learning = await playLearning(clients[US], CHECK_SEEDS);
  return [
    overview(results),
    otherFigures(results[US], unlimited, learning),
    breakdown(results, 'server'),
    breakdown(results, 'traffic'),
    ...sceneVerdicts(results[US]),
    ...unlimitedVerdicts(unlimited),
    factVerdict(await playFacts(clients[US], CHECK_SEEDS)),
    ...learningVerdicts(learning),
  ];
}
