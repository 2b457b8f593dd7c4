import { setTimeout as realSleep } from 'node:timers/promises';

/** The bytes in use after a full collection. Node needs `--expose-gc`. */
export async function usedHeap() {
  // Finalizers run between collections.
  globalThis.gc();
  await realSleep(20);
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}
