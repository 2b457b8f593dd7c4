// Measures one workload on one entry, and prints its figures. To profile PUTs on lite, at 1,000 and 10,000 calls:
//
//   npx vite build && LIBRARY_DIR=dist node --expose-gc --cpu-prof e2e/bench/growth/measure.js lite puts 10000

import { loadLibrary } from '../../support/library.js';
import { installCheapClock } from './cheap-clock.js';
import { measureCpu } from './cpu.js';
import { measureHeaps, places } from './memory.js';
import { workloads } from './workloads.js';

const ENTRIES = { full: 'index', lite: 'lite/index' };

const [entry, name, size] = process.argv.slice(2);
const [names, count] = [Object.keys({ ...workloads, ...places }), Number(size)];
if (!process.env.LIBRARY_DIR || !Object.hasOwn(ENTRIES, entry) || !names.includes(name) || !(count >= 10)) {
  console.error(`Usage: LIBRARY_DIR=dist node --expose-gc measure.js <full|lite> <${names.join('|')}> <calls>`);
  process.exit(1);
}

const stage = { create: (await loadLibrary(ENTRIES[entry])).createThrottledFetch, ...installCheapClock() };
const figures = name in places ? measureHeaps(stage, places[name], count) : measureCpu(stage, workloads[name], count);
console.log(JSON.stringify(await figures));
