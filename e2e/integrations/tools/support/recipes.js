import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, writeFolder } from './folders.js';

/** A page's code blocks, each with its language and the heading above it. */
export function codeBlocks(page) {
  const blocks = [];
  let heading;
  const parts = readFileSync(join(root, page), 'utf8').matchAll(/^#+ (.*)|^```(\w+)\n([\s\S]*?)^```/gm);
  for (const [, title, language, code] of parts) {
    if (title) heading = title;
    else blocks.push({ heading, language, code });
  }
  return blocks;
}

export function readRecipe(page, heading, index = 0) {
  const block = codeBlocks(page).filter((block) => block.heading === heading)[index];
  if (!block) throw new Error(`${page} has no code block ${index} under "${heading}"`);
  return block;
}

/** A recipe that imports lite has to work with both of these. */
export const ENTRIES = ['throttled-fetch/lite', 'throttled-fetch'];

/**
 * Runs a code block of docs/recipes.md as a module, with `server` in place of the example host, and returns its
 * top-level constants and functions. `edit` changes the code first. `entry` takes the place of lite, so it needs a recipe that
 * imports lite, and without it the full entry does.
 */
export async function runRecipe(heading, { index, server, entry, edit = (code) => code } = {}) {
  const { language, code } = readRecipe('docs/recipes.md', heading, index);
  const [lite, full] = ENTRIES;
  if (entry && !code.includes(`'${lite}'`)) throw new Error(`"${heading}" doesn't import lite`);
  const exported = edit(code)
    .replace(lite, entry ?? full)
    .replace(/^(?=const |function |async function )/gm, 'export ');
  const name = `recipe.${language}`;
  const folder = writeFolder({
    [name]: server ? exported.replaceAll('https://api.example.com', server.url) : exported,
  });
  return import(join(folder, name));
}
