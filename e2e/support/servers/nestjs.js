import { fileURLToPath } from 'node:url';
import { freePort, startProgram } from './program.js';

/** It lies beside its packages, which `npm test` doesn't install. */
const APP = fileURLToPath(new URL('../../integrations/platforms/support/nestjs-app.js', import.meta.url));

/**
 * NestJS's throttler. After the first 429 it rejects every call for `blockDuration`, which by default is `per`.
 * A `name` becomes the suffix of each header, as in `Retry-After-short`.
 */
export async function startNestjs({ max, per, blockDuration, name, headers = true }) {
  const port = await freePort();
  const throttler = { limit: max, ttl: per, blockDuration, name, setHeaders: headers };
  const close = await startProgram(process.execPath, [APP, String(port), JSON.stringify(throttler)], port);
  return { url: `http://127.0.0.1:${port}`, close };
}
