import { fileURLToPath } from 'node:url';
import { importCost, ownImportCost } from '../support/size.js';
import { table, verdict, whole } from './figures.js';

const kilobytes = (bytes) => `${(bytes / 1000).toFixed(1)} kB`;

/** Each import, its entry, and its ceiling in bytes if it has one. */
const OWN = [
  ['createThrottledFetch', 'lite/index', 13_500],
  ['createThrottledFetch, cancelOnNavigation', 'lite/index'],
  ['createLimiter', 'index'],
  ['createThrottledFetch', 'index', 31_500],
  ['createThrottledFetch, cancelOnNavigation, install', 'index'],
  ['tabStore', 'stores/tabs'],
  ['mountDevtools', 'devtools/index', 39_000],
];

const PEERS = [
  ['p-queue', 'default'],
  ['p-throttle', 'default'],
  ['bottleneck/light.js', 'default'],
  ['@tanstack/pacer/rate-limiter', 'RateLimiter'],
  ['limiter-component', 'default'],
  ['ky', 'default'],
];

async function peerCost(...imports) {
  const located = imports.map(([name, module]) => [name, fileURLToPath(import.meta.resolve(module))]);
  return kilobytes((await importCost(...located)).bytes);
}

export async function sizes() {
  const rows = [];
  const verdicts = [];
  for (const [names, entry, target] of OWN) {
    const { bytes } = await ownImportCost(names, entry);
    const label = `\`${names}\`${entry === 'lite/index' ? ' from lite' : ''}`;
    rows.push([label, kilobytes(bytes)]);
    if (target) verdicts.push(verdict(`${label} in ${kilobytes(target)}`, bytes <= target, `${whole(bytes)} bytes`));
  }
  for (const [module, name] of PEERS) {
    rows.push([module, await peerCost([name, module])]);
  }
  rows.push(['ky with p-queue', await peerCost(['default as ky', 'ky'], ['default as PQueue', 'p-queue'])]);
  return [table(['import', 'minified and gzipped'], rows), ...verdicts];
}
