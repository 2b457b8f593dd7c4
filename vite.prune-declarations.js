// tsc writes a declaration file for every module. This deletes those that no entry's types lead to.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';

const read = (path) => readFileSync(path, 'utf8');
const folder = 'dist/cjs';
const modules = Object.values(JSON.parse(read('vite.entries.json'))).flatMap(Object.values);

// The loop also visits the files that it adds.
const reached = new Set(modules.map((name) => join(folder, `${name}.d.ts`)));
for (const file of reached) {
  for (const [, target] of read(file).matchAll(/(?:from |import[ (])['"](\.[^'"]*)\.js['"]/g)) {
    reached.add(join(dirname(file), `${target}.d.ts`));
  }
}

for (const name of readdirSync(folder, { recursive: true })) {
  const file = join(folder, name);
  if (file.endsWith('.d.ts') && !reached.has(file)) rmSync(file);
}
