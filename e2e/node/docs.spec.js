import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { root } from '../support/build.js';
import { expect, test } from '../support/fixtures.js';
import { typeCheck } from '../support/run.js';

const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith('.md'))
  .map((path) => join(root, path));
const read = (path) => readFileSync(path, 'utf8');

// The examples on sharing hand real redis, ioredis and mongodb clients to the stores, so this checks those types too.
test("the docs' TypeScript examples type-check", async () => {
  const folder = await mkdtemp(join(tmpdir(), 'throttled-fetch-docs-'));
  try {
    const files = [];
    for (const page of pages) {
      const text = read(page);
      for (const { 1: extension, 2: code, index } of text.matchAll(/^```(tsx?)\n([\s\S]*?)^```/gm)) {
        files.push(`${basename(page, '.md')}-line-${text.slice(0, index).split('\n').length}.${extension}`);
        await writeFile(join(folder, files.at(-1)), code);
      }
    }
    expect(files.length).toBeGreaterThan(pages.length);
    const compilerOptions = { noUnusedLocals: false, noUnusedParameters: false, moduleDetection: 'force' };
    const config = { extends: join(root, 'tsconfig.json'), compilerOptions, files, include: [] };
    await writeFile(join(folder, 'tsconfig.json'), JSON.stringify(config));
    await symlink(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
    expect(await typeCheck(folder)).toBe('');
  } finally {
    await rm(folder, { recursive: true });
  }
});

test("the docs' links lead to files and headings that exist", () => {
  const slug = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const headings = (path) => Array.from(read(path).matchAll(/^#+ (.*)/gm), ([, heading]) => slug(heading));
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return !existsSync(target) || (anchor && !headings(target).includes(anchor));
      })
      .map(([link]) => `${basename(page)}: ${link}`),
  );
  expect(broken).toEqual([]);
});
