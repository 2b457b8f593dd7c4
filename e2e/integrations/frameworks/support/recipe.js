import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../../support/build.js';

/** The code of an example in the manual, so that what runs is what the reader sees. */
export function recipe(page, heading, index = 0) {
  const sections = readFileSync(join(root, 'docs', page), 'utf8').split(/^#+ /m);
  const section = sections.find((text) => text.startsWith(`${heading}\n`)) ?? '';
  const code = [...section.matchAll(/^```\w+\n([\s\S]*?)^```/gm)][index]?.[1];
  if (!code) throw new Error(`docs/${page} has no example ${index + 1} under "${heading}"`);
  return code;
}
