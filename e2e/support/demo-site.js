import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import express from 'express';
import { build } from 'vite';
import { root } from './build.js';
import { listen } from './servers/site.js';

export const demoRoot = join(root, 'demo');

/** Builds the demo and serves it as a static host would, under a path of its own. */
export async function startDemoSite() {
  const outDir = await mkdtemp(join(tmpdir(), 'throttled-fetch-demo-'));
  const remove = () => rm(outDir, { recursive: true, force: true });
  try {
    await build({ root: demoRoot, logLevel: 'error', build: { outDir, emptyOutDir: true } });
    const server = await listen(express().use('/some/path', express.static(outDir)));
    return { url: `${server.url}/some/path/`, close: () => server.close().finally(remove) };
  } catch (error) {
    await remove();
    throw error;
  }
}
