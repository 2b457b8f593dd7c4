import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { compare, megabytes, ratio, table, verdict, whole } from './figures.js';
import { US } from './stage.js';

const script = fileURLToPath(new URL('queue-process.js', import.meta.url));

async function measure(...args) {
  const { stdout } = await promisify(execFile)(process.execPath, ['--expose-gc', script, ...args.map(String)]);
  return JSON.parse(stdout);
}

export async function throughput() {
  const peers = ['p-queue', 'p-queue, strict'];
  const names = [US, ...peers, 'a bare array, for scale'];
  const workloads = ['plain', ...names.slice(1)];
  const { times } = await compare(['times'], 3, () => measure(100_000, ...workloads));
  const results = {};
  for (const [index, name] of names.entries()) {
    results[name] = { time: times[index], queued: (await measure(100_000, workloads[index])).queued };
  }
  const factor = results[US].time / Math.min(...peers.map((name) => results[name].time));
  return [
    table(
      ['queue', 'time', 'heap with all queued'],
      Object.entries(results).map(([name, each]) => [name, `${whole(each.time)} ms`, megabytes(each.queued)]),
    ),
    verdict("a queued call takes at most 0.9× p-queue's time", factor <= 0.9, ratio(factor)),
  ];
}

export async function scaling() {
  const labels = {
    plain: 'plain',
    aborted: 'all aborted',
    priorities: '100 priorities',
    routes: '200 routes, half of them paused, by fetch',
    lanes: 'a lane each, by fetch',
  };
  const rows = [];
  for (const [workload, label] of Object.entries(labels)) {
    const results = await compare([10_000, 100_000], 3, (count) => measure(count, workload));
    const [few, many] = Object.entries(results).map(([count, { time }]) => (time * 1000) / count);
    rows.push({ label, few, many, ...results[100_000] });
  }
  const { heaps } = await measure(1_000_000, 'paths');
  const growth = Math.max(...rows.map(({ few, many }) => many / few));
  const left = Math.max(...rows.map((row) => row.left / row.queued));
  return [
    table(
      ['calls', 'a call, of 10,000', 'a call, of 100,000', 'growth', 'heap with all queued', 'heap afterwards'],
      rows.map(({ label, few, many, queued, left }) => [
        label,
        ...[few, many].map((time) => `${time.toFixed(1)} µs`),
        ratio(many / few),
        ...[queued, left].map(megabytes),
      ]),
    ),
    verdict(
      'growth of at most 2×, and memory returns',
      growth <= 2 && left < 0.05,
      `${ratio(growth)} at worst, with at most ${(left * 100).toFixed(1)}% of the heap left`,
    ),
    verdict(
      'memory is flat over a million different paths',
      heaps[1] < heaps[0] + 1e6,
      `${megabytes(heaps[0])} after 100,000 calls in turn, and ${megabytes(heaps[1])} after a million`,
    ),
  ];
}
