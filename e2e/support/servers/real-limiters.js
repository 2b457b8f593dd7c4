// Set-ups of real rate limiters. `start` takes `{ max, per }`, and `needs` names a program of setup/programs.js.
import { flaskProgramFor, startFlask } from './flask.js';
import { startHaproxy } from './haproxy.js';
import { startNestjs } from './nestjs.js';

const nestjs = (options) => ({ start: (limit) => startNestjs({ ...limit, ...options }) });
const flask = (strategy, options) => ({
  needs: flaskProgramFor(strategy),
  start: (limit) => startFlask({ ...limit, strategy, ...options }),
});

export const limiters = {
  NestJS: nestjs(),
  'NestJS, a named throttler': nestjs({ name: 'short' }),
  'NestJS, no headers': nestjs({ headers: false }),
  'Flask-Limiter, moving window': flask('moving-window', { headers: true }),
  'Flask-Limiter, moving window, no headers': flask('moving-window'),
  'Flask-Limiter, fixed window': flask('fixed-window', { headers: true }),
  'Flask-Limiter, fixed window, no headers': flask('fixed-window'),
  'Flask-Limiter, sliding window counter, no headers': flask('sliding-window-counter'),
  haproxy: { needs: 'haproxy', start: startHaproxy },
};
