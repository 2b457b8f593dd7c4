// Ordinary traffic against real rate limiters, on the real clock, beside a retry loop.
import { execFileSync } from 'node:child_process';
import { root } from '../support/build.js';
import { loadLibrary } from '../support/library.js';
import { play, reload, spike } from '../support/limiter-scenes.js';
import { sleep } from '../support/portable/tools.js';
import { startNestjs } from '../support/servers/nestjs.js';
import { limiters } from '../support/servers/real-limiters.js';
import { table, whole } from './figures.js';
import { retryLoop } from './hidden-clients.js';
import { US } from './stage.js';

const LIMIT = { max: 20, per: 5000 };
/** A client that has learnt a wrong limit could go on for many minutes. */
const GIVE_UP_AFTER = 100_000;
/** The runs begin this far apart, so that their bursts don't wait for one another in this process. */
const STAGGER = 130;

const SERVERS = [
  'NestJS',
  'Flask-Limiter, moving window, no headers',
  'Flask-Limiter, fixed window',
  'Flask-Limiter, sliding window counter, no headers',
  'haproxy',
];
const SCENES = {
  '80 calls, 17 spent': reload(17, 80),
  '80 calls, 19 spent': reload(19, 80),
  spike: spike(LIMIT, 10),
};

const rows = [
  ...SERVERS.flatMap((server) =>
    Object.entries(SCENES).map(([traffic, scene]) => ({ server, traffic, scene, limit: LIMIT, ...limiters[server] })),
  ),
  {
    server: 'NestJS, 3 a second, `blockDuration: 8000`',
    traffic: '24 calls',
    scene: reload(0, 24),
    limit: { max: 3, per: 1000 },
    start: (limit) => startNestjs({ ...limit, blockDuration: 8000 }),
  },
];

function clientsOf({ createThrottledFetch }) {
  const ours = (options, signal) => {
    const api = createThrottledFetch(options);
    return async (url) => (await api(url, { signal })).ok;
  };
  return {
    [US]: (fetch, signal) => ours({ fetch }, signal),
    'with the limit stated': (fetch, signal, limit) => ours({ fetch, limits: [limit] }, signal),
    'retry loop': (fetch, signal) => retryLoop((request) => fetch(request, { signal }), Math.random),
  };
}

function cell({ callTimes, time, rateLimited, lost }) {
  const mean = callTimes.reduce((sum, each) => sum + each) / callTimes.length;
  return `${(mean / 1000).toFixed(1)}/${(time / 1000).toFixed(1)}/${whole(rateLimited)}${lost ? `, **${lost} not served**` : ''}`;
}

export async function realLimiters() {
  execFileSync(process.execPath, ['e2e/support/setup/packages.js', 'e2e/integrations/platforms'], {
    cwd: root,
    stdio: 'inherit',
  });
  const clients = clientsOf(await loadLibrary());
  const runs = rows.flatMap((row) => Object.values(clients).map((client) => ({ row, client })));
  try {
    // All are up before any is timed, as starting one takes a core.
    for (const run of runs) run.server = await run.row.start(run.row.limit);
    await Promise.all(
      runs.map(async (run, index) => {
        const { row, client, server } = run;
        await sleep(index * STAGGER);
        run.result = await play(row.scene, server.url, (fetch) =>
          client(fetch, AbortSignal.timeout(GIVE_UP_AFTER), row.limit),
        );
      }),
    );
  } finally {
    await Promise.all(runs.map(({ server }) => server?.close()));
  }
  const cellsOf = (row) => runs.filter((run) => run.row === row).map(({ result }) => cell(result));
  return [
    table(
      ['server', 'traffic', ...Object.keys(clients)],
      rows.map((row) => [row.server, row.traffic, ...cellsOf(row)]),
    ),
    "Each cell is one run: a call's mean time in seconds, the seconds until the last answer, and the 429s. " +
      `Calls are given up after ${GIVE_UP_AFTER / 1000} s.`,
  ];
}
