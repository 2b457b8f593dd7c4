import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram } from '../setup/programs.js';
import { freePort, startProgram } from './program.js';

/** nginx at 10 requests a second and by default no burst. It refuses with a bare 429. */
export async function startNginx(burst = '') {
  const folder = await mkdtemp(join(tmpdir(), 'throttled-fetch-nginx-'));
  const port = await freePort();
  const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${kind};`,
  );
  // `return` would answer before `limit_req` has its say.
  const configuration = `
    daemon off; master_process off; pid nginx.pid; error_log stderr crit;
    events {}
    http {
      ${temporaryPaths.join(' ')}
      log_format status $status;
      access_log access.log status;
      limit_req_zone $binary_remote_addr zone=api:1m rate=10r/s;
      server {
        listen 127.0.0.1:${port};
        location / { limit_req zone=api ${burst}; limit_req_status 429; empty_gif; }
      }
    }`;
  await writeFile(join(folder, 'nginx.conf'), configuration);
  const stop = await startProgram(findProgram('nginx'), ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], port);
  return {
    url: `http://127.0.0.1:${port}`,
    refused: async () => (await readFile(join(folder, 'access.log'), 'utf8')).match(/429/g)?.length ?? 0,
    async close() {
      await stop();
      await rm(folder, { recursive: true });
    },
  };
}
