import { readdirSync, readFileSync } from 'node:fs';
import { join, normalize } from 'node:path';
import { expect, test } from 'vitest';

const FOLDERS = [
  'budget',
  'limiter',
  'server',
  'request',
  'fetch',
  'navigation',
  'lite',
  'stores',
  'devtools',
  'compat',
];

const imports = new Map(
  readdirSync(import.meta.dirname, { recursive: true })
    .filter((path) => /\.tsx?$/.test(path) && !/\.test\.|testing/.test(path) && FOLDERS.includes(path.split('/')[0]))
    .map((path) => [
      path.replace(/\.tsx?$/, ''),
      Array.from(
        readFileSync(join(import.meta.dirname, path), 'utf8').matchAll(/from '(\.[^']*)\.js'/g),
        ([, target]) => normalize(join(path, '..', target)),
      ),
    ]),
);

test('imports point toward the budget', () => {
  const rank = (path) => FOLDERS.indexOf(path.split('/')[0]);
  const wrong = [...imports].flatMap(([path, targets]) =>
    targets.filter((target) => rank(target) > rank(path)).map((target) => `${path} > ${target}`),
  );
  expect([imports.size > 50, wrong]).toEqual([true, []]);
});

test('no files import each other in a circle, even for types', () => {
  const cleared = new Set();
  function visit(path, trail) {
    expect(trail).not.toContain(path);
    if (cleared.has(path)) return;
    for (const target of imports.get(path) ?? []) visit(target, [...trail, path]);
    cleared.add(path);
  }
  for (const path of imports.keys()) visit(path, []);
});

test('the lite entry runs nothing of the full one', () => {
  const text = (path) => readFileSync(join(import.meta.dirname, `${path}.ts`), 'utf8');
  const reached = new Set(['lite/index', 'lite/portable']);
  for (const path of reached) {
    for (const [, target] of text(path).matchAll(/^(?:import|export) (?!type )[^;]*?from '(\.[^']*)\.js'/gm)) {
      reached.add(normalize(join(path, '..', target)));
    }
  }
  expect(reached).toContain('server/gate');
  expect([...reached].filter((path) => /^(fetch|server\/learning)\//.test(path))).toEqual([]);
});
