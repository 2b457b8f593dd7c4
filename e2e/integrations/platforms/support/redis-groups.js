// Redis servers that work together, on loopback and with nothing kept afterwards.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from '../../../support/fixtures.js';
import { times } from '../../../support/portable/tools.js';
import { freePort, startProgram } from '../../../support/servers/program.js';
import { redisDrivers, startRedis } from '../../../support/servers/redis.js';
import { requiredProgram } from '../../../support/setup/programs.js';

export const HOST = '127.0.0.1';
const SLOTS = 16_384;

/** Sends one command, on a connection of its own. */
export async function ask({ port }, ...command) {
  const { client, close } = await redisDrivers.ioredis(`redis://${HOST}:${port}`, { enableReadyCheck: false });
  return client.call(...command).finally(close);
}

/** Gives `arrange` a folder and a list for its servers, and clears both away after `use`. */
async function withGroup(arrange, use) {
  const folder = await mkdtemp(join(tmpdir(), 'throttled-fetch-redis-'));
  const servers = [];
  try {
    await use(await arrange(folder, servers));
  } finally {
    await Promise.all(servers.map(({ stop }) => stop()));
    await rm(folder, { recursive: true });
  }
}

/** Three masters, with a third of the slots each. */
export const withCluster = (use) =>
  withGroup(async (folder, nodes) => {
    for (const index of times(3, Number)) {
      const busPort = String(await freePort());
      const cluster = ['--cluster-enabled', 'yes', '--cluster-port', busPort, '--cluster-announce-ip', HOST];
      const node = await startRedis(...cluster, '--cluster-config-file', join(folder, `${index}.conf`));
      nodes.push(node);
      const edge = (third) => Math.floor((third * SLOTS) / 3);
      await ask(node, 'CLUSTER', 'ADDSLOTSRANGE', edge(index), edge(index + 1) - 1);
      await ask(nodes[0], 'CLUSTER', 'MEET', HOST, node.port, busPort);
    }
    for (const node of nodes) await expect.poll(() => ask(node, 'CLUSTER', 'INFO')).toContain('cluster_state:ok');
    return nodes;
  }, use);

/** A master named `main`, its replica and a sentinel. */
export const withSentinel = (use) =>
  withGroup(async (folder, servers) => {
    const master = await startRedis('--dir', folder, '--repl-diskless-sync-delay', '0');
    servers.push(master);
    const replica = await startRedis('--dir', folder, '--replicaof', HOST, String(master.port));
    servers.push(replica);
    await expect.poll(() => ask(replica, 'INFO', 'replication')).toContain('master_link_status:up');

    const port = await freePort();
    const file = join(folder, 'sentinel.conf');
    const watch = [`sentinel monitor main ${HOST} ${master.port} 1`, 'sentinel down-after-milliseconds main 3000'];
    await writeFile(file, [`bind ${HOST}`, `port ${port}`, `dir ${folder}`, ...watch].join('\n'));
    const sentinel = { port, stop: await startProgram(requiredProgram('redis'), [file, '--sentinel'], port) };
    servers.push(sentinel);
    await expect.poll(async () => (await ask(sentinel, 'SENTINEL', 'REPLICAS', 'main')).flat()).toContain('ok');
    return { master, replica, sentinel };
  }, use);
