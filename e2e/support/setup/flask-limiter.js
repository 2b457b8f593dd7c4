// Installs a recent Flask-Limiter from conda-forge if the machine has none. Debian's lacks `sliding-window-counter`.
import { execFileSync } from 'node:child_process';
import { FLASK_LIMITER_FOLDER, findProgram } from './programs.js';

if (!findProgram('recent-flask-limiter')) {
  const micromamba = findProgram('micromamba');
  if (!micromamba)
    throw new Error('There is no recent Flask-Limiter. Set RECENT_FLASK_LIMITER_PYTHON, or install micromamba.');
  console.log('Installing Flask-Limiter…');
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  const packages = ['flask-limiter=3.13', 'limits=5'];
  execFileSync(micromamba, ['create', '--yes', '--quiet', '--prefix', FLASK_LIMITER_FOLDER, ...channel, ...packages], {
    stdio: 'inherit',
  });
}
