import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { root } from './build.js';

/** Runs a command and returns what it printed, which a failure's message holds too. npm keeps to its cache. */
export async function run(cwd, command, ...args) {
  // An outer `npm test` passes down its own project's settings, such as where to install.
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_config_(local_)?prefix$/i.test(name));
  const env = { ...Object.fromEntries(inherited), npm_config_offline: 'true', npm_config_audit: 'false' };
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout;
  } catch (error) {
    throw new Error(`${error.message}${error.stdout}`);
  }
}

export const typeCheck = (cwd, ...args) => run(cwd, join(root, 'node_modules/.bin/tsc'), '--noEmit', ...args);
