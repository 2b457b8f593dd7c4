// Finds the programs that the tests and the benchmark drive.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Where mongodb.js installs a server. */
export const MONGODB_FOLDER = fileURLToPath(new URL('../../../node_modules/.cache/mongodb', import.meta.url));
/** Where flask-limiter.js installs a Python that has a recent Flask-Limiter. */
export const FLASK_LIMITER_FOLDER = fileURLToPath(
  new URL('../../../node_modules/.cache/flask-limiter', import.meta.url),
);

const programs = {
  chromium: {
    variables: ['CHROME_PATH', 'CHROME_BIN'],
    commands: ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'],
    paths: [
      '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
      '/Applications/Chromium.app/Contents/MacOS/Chromium',
      'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
    ],
    debian: 'chromium',
  },
  firefox: {
    variables: ['FIREFOX_PATH'],
    commands: ['firefox-esr', 'firefox'],
    paths: ['/Applications/Firefox.app/Contents/MacOS/firefox'],
    debian: 'firefox-esr',
  },
  nginx: { variables: ['NGINX_PATH'], commands: ['nginx'], paths: ['/usr/sbin/nginx'], debian: 'nginx-light' },
  redis: { variables: ['REDIS_SERVER_PATH'], commands: ['redis-server'], paths: [], debian: 'redis-server' },
  mongodb: {
    variables: ['MONGOD_PATH'],
    commands: ['mongod'],
    paths: [join(MONGODB_FOLDER, 'bin/mongod')],
    install: 'node e2e/support/setup/mongodb.js',
  },
  haproxy: { variables: ['HAPROXY_PATH'], commands: ['haproxy'], paths: ['/usr/sbin/haproxy'], debian: 'haproxy' },
  // For these two, the program is a Python that can import flask_limiter.
  'flask-limiter': {
    variables: ['FLASK_LIMITER_PYTHON'],
    commands: [],
    paths: existsSync('/usr/lib/python3/dist-packages/flask_limiter') ? ['/usr/bin/python3'] : [],
    debian: 'python3-flask-limiter',
  },
  'recent-flask-limiter': {
    variables: ['RECENT_FLASK_LIMITER_PYTHON'],
    commands: [],
    paths: [join(FLASK_LIMITER_FOLDER, 'bin/python')],
    install: 'node e2e/support/setup/flask-limiter.js',
  },
  micromamba: { variables: ['MAMBA_EXE'], commands: ['micromamba'], paths: [] },
  webkit: { variables: ['WEBKIT_DRIVER_PATH'], commands: ['WebKitWebDriver'], paths: [], debian: 'webkit2gtk-driver' },
  xvfb: { variables: ['XVFB_PATH'], commands: ['Xvfb'], paths: [], debian: 'xvfb' },
};

/** The program's path, or undefined. */
export function findProgram(name) {
  const { variables, commands, paths } = programs[name];
  const variable = variables.find((candidate) => process.env[candidate]);
  if (variable) {
    if (existsSync(process.env[variable])) return process.env[variable];
    throw new Error(`${variable} names ${process.env[variable]}, which doesn't exist.`);
  }
  const folders = (process.env.PATH ?? '').split(delimiter);
  return [...commands.flatMap((command) => folders.map((folder) => join(folder, command))), ...paths].find(existsSync);
}

function adviceOn(name) {
  const { debian, install = `apt-get install ${debian}`, variables } = programs[name];
  return `install it (${install}) or set ${variables[0]}`;
}

/** The path of a program without which the tests make no sense. */
export function requiredProgram(name) {
  const path = findProgram(name);
  if (!path) throw new Error(`These tests need ${name}: ${adviceOn(name)}.`);
  return path;
}

/** The path of an optional program. A missing one prints how to get it, or under CI is an error. */
export function optionalProgram(name) {
  const path = findProgram(name);
  if (path) return path;
  const advice = adviceOn(name);
  if (process.env.CI) throw new Error(`CI needs ${name}: ${advice}.`);
  console.warn(`Skipping what needs ${name}: ${advice}.`);
}

/** Playwright's options for launching a browser. Without a path, Playwright takes the one it downloaded. */
export function launchOptions(name) {
  const executablePath = findProgram(name);
  return name === 'firefox' ? { channel: 'moz-firefox', executablePath } : { executablePath };
}

/** The Debian packages of the programs that this machine lacks. */
export function missingPackages() {
  return Object.keys(programs)
    .filter((name) => programs[name].debian && !findProgram(name))
    .map((name) => programs[name].debian);
}
