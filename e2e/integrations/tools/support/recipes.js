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

/**
 * Runs a code block of docs/recipes.md as a module, with `server` in place of the example host, and returns its
 * top-level constants and functions. `edit` changes the code first.
 */
export async function runRecipe(heading, { index, server, edit = (code) => code } = {}) {
  const { language, code } = readRecipe('docs/recipes.md', heading, index);
  const exported = edit(code).replace(/^(?=const |function |async function )/gm, 'export ');
  const name = `recipe.${language}`;
  const folder = writeFolder({
    [name]: server ? exported.replaceAll('https://api.example.com', server.url) : exported,
  });
  return import(join(folder, name));
}
