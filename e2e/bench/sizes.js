import { fileURLToPath } from 'node:url';
import { importCost, ownImportCost } from '../support/size.js';
import { table, verdict } from './figures.js';

const kilobytes = (bytes) => `${(bytes / 1000).toFixed(1)} kB`;

const OWN = [
  ['createLimiter', 'index'],
  ['createThrottledFetch', 'index', 28_000],
  ['createThrottledFetch, cancelOnNavigation, install', 'index'],
  ['tabStore', 'stores/tabs'],
  ['mountDevtools', 'devtools/index', 35_000],
];

const PEERS = [
  ['p-queue', 'default'],
  ['p-throttle', 'default'],
  ['bottleneck/light.js', 'default'],
  ['@tanstack/pacer/rate-limiter', 'RateLimiter'],
  ['limiter-component', 'default'],
  ['ky', 'default'],
];

export async function sizes() {
  const rows = [];
  const verdicts = [];
  for (const [names, entry, target] of OWN) {
    const { bytes } = await ownImportCost(names, entry);
    rows.push([`\`${names}\``, kilobytes(bytes)]);
    if (target) verdicts.push(verdict(`\`${names}\` in ${kilobytes(target)}`, bytes <= target, kilobytes(bytes)));
  }
  for (const [module, name] of PEERS) {
    rows.push([module, kilobytes((await importCost(name, fileURLToPath(import.meta.resolve(module)))).bytes)]);
  }
  return [table(['import', 'minified and gzipped'], rows), ...verdicts];
}
