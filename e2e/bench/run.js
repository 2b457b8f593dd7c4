// `npm run bench -- [section…] [--write]` prints the sections' tables. With --write it also puts them in the docs.
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus, totalmem, type } from 'node:os';
import { chromium } from '@playwright/test';
import buildLibrary from '../support/build.js';
import { launchOptions, optionalProgram } from '../support/setup/programs.js';
import { buckets } from './buckets.js';
import { compare, count, isVerdict, table } from './figures.js';
import { gaps } from './gaps.js';
import { growth } from './growth.js';
import { guessCost } from './guess-cost.js';
import { hidden, oddServers, withHeaders } from './hidden.js';
import { albums, arrivalRule, perSecond } from './limits.js';
import { overhead } from './overhead.js';
import { measurePanel } from './panel.js';
import { scaling, throughput } from './queue.js';
import { realLimiters } from './real-limiters.js';
import { announced, headers, nginx, silent } from './servers.js';
import { grants, sharing } from './sharing.js';
import { sizes } from './sizes.js';
import { onStage } from './stage.js';
import { names, traffic } from './traffic.js';

function machine({ browser }) {
  const { devDependencies } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url)));
  const peers = [
    'p-queue',
    'p-throttle',
    'bottleneck',
    '@tanstack/pacer',
    'limiter-component',
    'limiter',
    'ky',
    '@smithy/util-retry',
  ];
  return [
    `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()}, ` +
      `Node ${process.versions.node}, headless Chromium ${browser.version()}.`,
    `Peers: ${peers.map((name) => `${name} ${devDependencies[name].replace('^', '')}`).join(', ')}.`,
  ];
}

async function panel({ browser }) {
  const { runs } = await compare(['runs'], 3, () => onStage(browser, ({ site }) => measurePanel({ browser, site })));
  const figures = ['longTasks', 'idleFrames', 'closedFrames'];
  return [table(['long tasks', 'frames when idle', 'frames when closed'], [figures.map((name) => count(runs, name))])];
}

const sections = {
  machine,
  perSecond,
  albums,
  buckets,
  arrivalRule,
  gaps,
  overhead,
  throughput,
  scaling,
  growth,
  traffic,
  names,
  hidden,
  withHeaders,
  oddServers,
  guessCost,
  announced,
  nginx,
  silent,
  realLimiters,
  headers,
  sharing,
  grants,
  panel,
  sizes,
};
/** Chromium is launched for the first of these that runs. */
const inBrowser = [machine, perSecond, albums, arrivalRule, gaps, overhead, sharing, grants, panel];
const needs = {
  nginx: ['nginx'],
  silent: ['nginx'],
  sharing: ['redis'],
  grants: ['redis', 'mongodb'],
  realLimiters: ['haproxy', 'flask-limiter', 'recent-flask-limiter'],
};

const chosen = process.argv.slice(2).filter((argument) => argument !== '--write');
const unknown = chosen.find((name) => !Object.hasOwn(sections, name));
if (unknown) {
  console.error(`There is no section ${unknown}. There are: ${Object.keys(sections).join(', ')}.`);
  process.exit(1);
}

function writeSection(name, text) {
  const page = new URL('../../docs/benchmarks.md', import.meta.url);
  const slot = new RegExp(`(?<=<!-- ${name} -->)[^]*?(?=<!-- end -->)`);
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(slot, () => `\n\n${text}\n\n`),
  );
}

const removeBuild = await buildLibrary();
let browser;
try {
  for (const name of chosen.length > 0 ? chosen : Object.keys(sections)) {
    if (needs[name]?.some((program) => !optionalProgram(program))) continue;
    if (inBrowser.includes(sections[name])) browser ??= await chromium.launch(launchOptions('chromium'));
    const parts = await sections[name]({ browser });
    console.log(`## ${name}\n\n${parts.join('\n\n')}\n`);
    if (process.argv.includes('--write')) writeSection(name, parts.filter((part) => !isVerdict(part)).join('\n\n'));
  }
} finally {
  await browser?.close();
  await removeBuild();
}
