import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram } from '../setup/programs.js';
import { freePort, startProgram } from './program.js';

/** haproxy's usual rate limit: a weighted sliding counter that counts rejected calls too. Its 429 names no wait. */
export async function startHaproxy({ max, per }) {
  const folder = await mkdtemp(join(tmpdir(), 'throttled-fetch-haproxy-'));
  const port = await freePort();
  // Without `maxconn`, haproxy sizes its tables by the limit on open files, which can be huge in a container.
  const configuration = `
    global
      maxconn 500
      nbthread 1
    frontend api
      mode http
      timeout client 1m
      bind 127.0.0.1:${port}
      stick-table type ip size 10 expire 10m store http_req_rate(${per}ms)
      http-request track-sc0 src
      http-request deny deny_status 429 if { sc_http_req_rate(0) gt ${max} }
      http-request return status 200 content-type application/json string {}
`;
  const file = join(folder, 'haproxy.cfg');
  await writeFile(file, configuration);
  const stop = await startProgram(findProgram('haproxy'), ['-db', '-f', file], port);
  return {
    url: `http://127.0.0.1:${port}`,
    async close() {
      await stop();
      await rm(folder, { recursive: true });
    },
  };
}
