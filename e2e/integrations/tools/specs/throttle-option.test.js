import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { createThrottledFetch, install } from 'throttled-fetch';
import { describe, expect, onTestFinished, test } from 'vitest';
import { root, tools, writeFolder } from '../support/folders.js';
import { readRecipe } from '../support/recipes.js';
import { startServer } from '../support/server.js';

// Its fence says "typescript", which keeps it from widening the types of the docs' other examples in docs.spec.js.
const declaration = readRecipe('docs/recipes.md', 'Types for `throttle`').code;

/** Expects `throttle` to be unknown to `call`, and with the docs' declaration to be known and checked. */
function expectDeclarationToWork(imports, call, options) {
  const compilerOptions = { strict: true, module: 'nodenext', noEmit: true, types: [], ...options };
  const app = `${imports}
    ${call}('/', { throttle: { priority: 1 } });
    // @ts-expect-error
    ${call}('/', { throttle: { priority: 'high' } });`;
  function check(files) {
    const cwd = writeFolder({ ...files, 'app.ts': app, 'tsconfig.json': JSON.stringify({ compilerOptions }) });
    const { stdout, status } = spawnSync(join(root, 'node_modules/.bin/tsc'), { cwd, encoding: 'utf8' });
    return [stdout, status];
  }
  expect(check({})[0]).toContain("'throttle' does not exist");
  expect(check({ 'throttle.d.ts': declaration })).toEqual(['', 0]);
}

test.each([
  ["the DOM's", {}],
  ["Node's", { lib: ['es2023'], types: ['node'], typeRoots: [join(root, 'node_modules/@types')] }],
])('the declaration adds throttle to the global fetch, with %s types', (_, options) => {
  expectDeclarationToWork("import 'throttled-fetch';", 'fetch', options);
});

describe.each([
  ['ky 1', root],
  ['ky 2', tools],
])('%s', (_, home) => {
  const entry = join(home, 'node_modules/ky/distribution/index.js');

  test('the declaration adds throttle to its calls', () => {
    expectDeclarationToWork(`import ky from ${JSON.stringify(entry)};`, 'ky.get');
  });

  test('it passes throttle on, to an instance and through the global fetch', async () => {
    const { default: ky } = await import(entry);
    const server = await startServer();
    const api = createThrottledFetch();
    const tags = [];
    api.subscribe(({ type, call }) => type === 'start' && tags.push(call.tag));
    await ky.create({ fetch: api, retry: 0, timeout: false }).get(server.url, { throttle: { tag: 'instance' } });
    onTestFinished(install(api));
    await ky.get(server.url, { throttle: { tag: 'global' } });
    expect(tags).toEqual(['instance', 'global']);
  });
});
