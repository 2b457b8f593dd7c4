import { fileURLToPath } from 'node:url';
import { findProgram } from '../setup/programs.js';
import { freePort, startProgram } from './program.js';

const APP = fileURLToPath(new URL('flask-app.py', import.meta.url));

/** The program that has this strategy. Debian's Flask-Limiter is older than `sliding-window-counter`. */
export const flaskProgramFor = (strategy) =>
  strategy === 'sliding-window-counter' ? 'recent-flask-limiter' : 'flask-limiter';

/**
 * Flask-Limiter, with the strategy `moving-window`, `fixed-window` or `sliding-window-counter`. `per` must be whole
 * seconds. With `headers`, every response has `Retry-After`, even a 200.
 */
export async function startFlask({ max, per, strategy, headers = false }) {
  const port = await freePort();
  const args = [APP, String(port), `${max} per ${per / 1000} seconds`, strategy, String(headers)];
  const close = await startProgram(findProgram(flaskProgramFor(strategy)), args, port);
  return { url: `http://127.0.0.1:${port}`, close };
}
