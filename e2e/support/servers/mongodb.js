import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram } from '../setup/programs.js';
import { freePort, startProgram } from './program.js';

/** A MongoDB in a folder of its own. `start` after `stop` finds the data again, and `remove` ends both. */
export async function startMongo(...settings) {
  const port = await freePort();
  const folder = await mkdtemp(join(tmpdir(), 'throttled-fetch-mongodb-'));
  const args = ['--bind_ip', '127.0.0.1', '--port', String(port), '--nounixsocket', '--dbpath', folder, ...settings];
  const mongo = {
    url: `mongodb://127.0.0.1:${port}`,
    async start() {
      mongo.stop = await startProgram(findProgram('mongodb'), args, port);
    },
    async remove() {
      await mongo.stop();
      await rm(folder, { recursive: true, force: true });
    },
  };
  await mongo.start();
  return mongo;
}
