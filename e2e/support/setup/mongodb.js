// Installs a MongoDB server from conda-forge if the machine has none. Debian doesn't package one.
import { execFileSync } from 'node:child_process';
import { findProgram, MONGODB_FOLDER } from './programs.js';

if (!findProgram('mongodb')) {
  const micromamba = findProgram('micromamba');
  if (!micromamba)
    throw new Error('There is no mongod. Install it, set MONGOD_PATH, or install micromamba to fetch one.');
  console.log('Installing MongoDB…');
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  execFileSync(micromamba, ['create', '--yes', '--quiet', '--prefix', MONGODB_FOLDER, ...channel, 'mongodb=8.0'], {
    stdio: 'inherit',
  });
}
