import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

export const tools = join(import.meta.dirname, '..');
export const root = join(tools, '../../..');

/** Writes files for one test. They lie inside the package `home`, so that their imports find its node_modules. */
export function writeFolder(files, home = tools) {
  mkdirSync(join(home, '.work'), { recursive: true });
  const folder = mkdtempSync(join(home, '.work/test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}
