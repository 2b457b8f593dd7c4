import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { build } from 'vite';
import { onTestFinished } from 'vitest';
import { writeFolder } from './folders.js';

const { default: binary, compatibilityDate } = createRequire(import.meta.url)('workerd');

const configFor = (upstream, durableObject) => `
using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [(name = "main", worker = .worker), (name = "upstream", external = (address = "${upstream}", http = ()))],
  sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")]
);
const worker :Workerd.Worker = (
  modules = [(name = "worker.js", esModule = embed "dist/worker.js")],
  compatibilityDate = "${compatibilityDate}",
  globalOutbound = "upstream",
  ${
    durableObject
      ? `durableObjectNamespaces = [(className = "${durableObject.className}", uniqueKey = "test")],
         durableObjectStorage = (inMemory = void),
         bindings = [(name = "${durableObject.binding}", durableObjectNamespace = "${durableObject.className}")],`
      : ''
  }
);`;

/** Bundles a worker and serves it. Whatever URL it fetches, the request goes to `server`. */
export async function startWorker(code, server, durableObject) {
  const root = writeFolder({ 'worker.js': code, 'config.capnp': configFor(new URL(server.url).host, durableObject) });
  const lib = { entry: join(root, 'worker.js'), formats: ['es'], fileName: () => 'worker.js' };
  await build({ root, configFile: false, logLevel: 'error', build: { lib, minify: false } });

  const child = spawn(binary, ['serve', 'config.capnp', '--control-fd=3'], {
    cwd: root,
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
  });
  const worker = { log: '' };
  child.stderr.on('data', (data) => (worker.log += data));
  const closed = once(child, 'close');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await closed;
  });
  for await (const line of createInterface(child.stdio[3])) {
    return Object.assign(worker, { url: `http://127.0.0.1:${JSON.parse(line).port}` });
  }
  await closed;
  throw new Error(`workerd did not start: ${worker.log}`);
}
