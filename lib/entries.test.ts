/** vite.entries.json lists the entries. Files that can't import it repeat it, and a failure here shows what to paste. */
import { expect, test } from 'vitest';
import manifest from '../package.json' with { type: 'json' };
import tsconfig from '../tsconfig.json' with { type: 'json' };
import list from '../vite.entries.json' with { type: 'json' };

const entries = Object.entries(list).map(([name, { source, portable = source }]) => ({
  name,
  subpath: name.replace(manifest.name, '.'),
  source,
  portable,
}));
const subEntries = entries.filter(({ subpath }) => subpath !== '.');

const conditionsOf = ({ source, portable }) => ({
  types: { require: `./dist/cjs/${source}.d.ts`, default: `./dist/${source}.d.ts` },
  node: {
    module: `./dist/node/${portable}.js`,
    require: `./dist/node/${portable}.cjs`,
    default: `./dist/node/${portable}.mjs`,
  },
  module: `./dist/${source}.js`,
  require: `./dist/cjs/${portable}.js`,
  default: `./dist/${source}.js`,
});

test("package.json's exports agree", () => {
  const expected = Object.fromEntries(entries.map((entry) => [entry.subpath, conditionsOf(entry)]));
  // As text, since the first condition that matches wins.
  const text = (value) => JSON.stringify(value, null, 2);
  expect(text(manifest.exports)).toBe(text({ ...expected, './package.json': './package.json' }));
});

test("package.json's typesVersions agree", () => {
  const expected = subEntries.map(({ subpath, source }) => [subpath.slice('./'.length), [`./dist/cjs/${source}.d.ts`]]);
  expect(manifest.typesVersions).toEqual({ '*': Object.fromEntries(expected) });
});

test("package.json's alias agrees", () => {
  const expected = subEntries.map(({ subpath, source }) => [subpath, `./dist/${source}.js`]);
  expect(manifest.alias).toEqual(Object.fromEntries(expected));
});

test("tsconfig.json's paths agree", () => {
  const expected = entries.map(({ name, source }) => [name, [`./lib/${source}.ts`]]);
  expect(tsconfig.compilerOptions.paths).toEqual(Object.fromEntries(expected));
});
