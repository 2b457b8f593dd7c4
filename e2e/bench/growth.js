// How a call's CPU time and an instance's memory grow with the number of calls, on both entries.

import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { megabytes, table, verdict, whole } from './figures.js';
import { places } from './growth/memory.js';
import { workloads } from './growth/workloads.js';

const script = fileURLToPath(new URL('growth/measure.js', import.meta.url));
const ENTRIES = ['full', 'lite'];
/** A workload whose cost grows with its queue could take hours. It is stopped, and misses the target. */
const TIME_LIMIT = 60_000;
/** Compiled code and the engine's own caches move the heap by less than this. */
const HEAP_NOISE = 1e6;

async function measure(entry, name, count) {
  const args = ['--expose-gc', script, entry, name, String(count)];
  try {
    return JSON.parse((await promisify(execFile)(process.execPath, args, { timeout: TIME_LIMIT })).stdout);
  } catch (error) {
    if (error.killed) return { isStopped: true };
    throw error;
  }
}

async function measureAll(cases, count) {
  const rows = [];
  for (const [name, { label, isFullOnly, scale = 1 }] of Object.entries(cases)) {
    for (const entry of isFullOnly ? ['full'] : ENTRIES) {
      rows.push({ name, label, entry, ...(await measure(entry, name, scale * count)) });
    }
  }
  return rows;
}

/** A row for each workload, and a column for each entry. */
function tableOf(rows, title, cellOf) {
  const labels = [...new Set(rows.map(({ label }) => label))];
  const cell = (row) => (!row ? 'n/a' : row.isStopped ? 'too slow' : cellOf(row));
  const cellsOf = (label) =>
    ENTRIES.map((entry) => cell(rows.find((row) => row.label === label && row.entry === entry)));
  return table(
    [title, ...ENTRIES],
    labels.map((label) => [label, ...cellsOf(label)]),
  );
}

function verdictOn(rows, target, isMet) {
  const missed = rows.filter((row) => row.isStopped || !isMet(row)).map(({ entry, name }) => `${entry} ${name}`);
  return verdict(target, missed.length === 0, missed.length > 0 ? `by ${missed.join(', ')}` : `by all ${rows.length}`);
}

export async function growth({ queued = 10_000, inTurn = 50_000 }) {
  const times = await measureAll(workloads, queued);
  const heaps = await measureAll(places, inTurn);
  return [
    tableOf(
      times,
      `µs a call, of ${whole(queued / 10)}/${whole(queued)}`,
      ({ few, many }) => `${few.toFixed(0)}/${many.toFixed(0)}`,
    ),
    tableOf(heaps, `heap near ${whole(inTurn / 5)}/${whole(inTurn)} calls`, ({ early, late }) =>
      [early, late].map(megabytes).join('/'),
    ),
    verdictOn(times, "a call's CPU time at most doubles", (row) => row.growth <= 2),
    verdictOn(times, 'no call is lost on the way', ({ wrong }) => wrong === 0),
    verdictOn(heaps, 'memory is flat over many origins and routes', ({ early, late }) => late < early + HEAP_NOISE),
  ];
}
