import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tools, writeFolder } from '../support/folders.js';
import { readRecipe } from '../support/recipes.js';
import { startServer } from '../support/server.js';

const older = join(tools, 'older');
const locate = (name, from) => createRequire(join(from, 'package.json')).resolve(name);

const readFolder = (folder) =>
  Object.fromEntries(
    readdirSync(join(tools, folder), { withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ name }) => [name, readFileSync(join(tools, folder, name), 'utf8')]),
  );

/** Each gives the package whose node_modules the app uses, the runner's global, its config file, and the command. */
const jest = (home, { environment = 'jest-environment-jsdom', runnerHome = home, ...options } = {}) => ({
  home,
  mocks: 'jest',
  config: (files, url, setupFiles) => ({
    'jest.config.json': JSON.stringify({
      testMatch: files.map((file) => `<rootDir>/${file}`),
      testEnvironment: locate(environment, home),
      testEnvironmentOptions: { url },
      setupFiles,
      transform: {
        '\\.m?js$': [locate('babel-jest', runnerHome), { plugins: ['@babel/plugin-transform-modules-commonjs'] }],
      },
      ...options,
    }),
  }),
  command: [locate('jest/bin/jest', runnerHome), '--config=jest.config.json', '--runInBand', '--no-watchman', '--json'],
});

const vitest = (home, environment) => ({
  home,
  mocks: 'vi',
  config: (include, url, setupFiles) => ({
    'vitest.config.mjs': `export default ${JSON.stringify({
      test: {
        include,
        environment,
        setupFiles,
        globals: true,
        maxWorkers: 1,
        environmentOptions: { jsdom: { url }, happyDOM: { url } },
      },
    })}`,
  }),
  command: [join(locate('vitest/package.json', home), '../vitest.mjs'), 'run', '--reporter=json', '--reporter=dot'],
});

const everywhere = [
  'mocked-fetch.js',
  'navigation.js',
  'shared-instance.js',
  'panel.js',
  'each-entry.js',
  'both-entries.js',
  'sharing.js',
];
const inJest = [...everywhere, 'arguments.js', 'whatwg-fetch.js'];
const withMsw = [...everywhere, 'msw.js', 'msw-refusal.js'];

test.for([
  ['Jest 30, jsdom 26', jest(tools), inJest],
  ['Jest 30, Node', jest(tools, { environment: 'jest-environment-node' }), ['each-entry.js']],
  ['Jest 29, jsdom 20', jest(older), inJest],
  ['Jest 29, with more globals removed', jest(older, { setupFiles: ['./remove-globals.js'] }), inJest],
  [
    'Jest 29, whatwg-fetch set up first',
    jest(older, { setupFiles: ['whatwg-fetch'] }),
    [...everywhere, 'arguments.js'],
  ],
  [
    'Jest 30, jest-fixed-jsdom, MSW 2',
    jest(older, {
      environment: 'jest-fixed-jsdom',
      runnerHome: tools,
      // These packages of MSW's are ES modules only.
      transformIgnorePatterns: ['node_modules/(?!.*(until-async|rettime|@open-draft))'],
    }),
    [...withMsw, 'arguments.js'],
  ],
  ['Vitest 5, jsdom 31, MSW 3', vitest(tools, 'jsdom'), [...withMsw, 'arguments.js', 'whatwg-fetch.js']],
  // MSW 3 answers through happy-dom's own fetch, which throws an uncaught error when a response's body is cancelled.
  ['Vitest 5, happy-dom, MSW 3', vitest(tools, 'happy-dom'), [...everywhere, 'msw.js']],
  ['Vitest 3, jsdom 25, MSW 2', vitest(older, 'jsdom'), [...withMsw, 'arguments.js', 'whatwg-fetch.js']],
  ['Vitest 3, happy-dom, MSW 2', vitest(older, 'happy-dom'), withMsw],
])("an app's tests pass in %s", { timeout: 180_000 }, ([, runner, files], { signal }) =>
  expectToPass(runner, { sources: readFolder('app-tests'), files, signal }),
);

const components = readFolder('app-tests/components');

test('the component tests pass with plain fetch and no set-up', { timeout: 180_000 }, ({ signal }) => {
  const sources = { ...components, 'api.js': 'export const api = (...args) => fetch(...args);' };
  return expectToPass(vitest(tools, 'jsdom'), { sources, files: ['ordinary.js'], signal });
});

// Each runner meets each entry. The versions and DOMs are spread over those runs, to save time.
test.for([
  ['throttled-fetch/lite', 'Jest 30', jest(tools)],
  ['throttled-fetch', 'Jest 29', jest(older)],
  ['throttled-fetch/lite', 'Vitest 5, happy-dom', vitest(tools, 'happy-dom')],
  ['throttled-fetch', 'Vitest 3, jsdom', vitest(older, 'jsdom')],
])("the testing page's set-up works on %s in %s", { timeout: 180_000 }, ([entry, , runner], { signal }) => {
  const written = {
    ...components,
    'setup.js': readRecipe('docs/testing.md', 'Set-up').code,
    'asserting.js': readRecipe('docs/testing.md', 'Asserting on a call').code,
  };
  // The two edits that the page asks of its reader.
  const adapt = (code) => code.replaceAll('throttled-fetch/lite', entry).replace(/\bvi\./g, `${runner.mocks}.`);
  const sources = Object.fromEntries(Object.entries(written).map(([name, code]) => [name, adapt(code)]));
  const files = ['ordinary.js', 'asserting.js', 'library-features.js', 'unmocked.js'];
  if (entry === 'throttled-fetch') files.push('full-features.js');
  return expectToPass(runner, { sources, files, setupFiles: ['./setup.js'], signal });
});

/** Writes `sources` as an app, and runs the test `files` among them. */
async function expectToPass({ home, config, command }, { sources, files, setupFiles, signal }) {
  const echo = await startServer(({ method, path, body }) => ({ json: { method, path, body } }));
  const cwd = writeFolder({ ...sources, ...config(files, echo.url, setupFiles), 'package.json': '{}' }, home);
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('VITEST')));
  const { error, stderr } = await new Promise((resolve) => {
    const args = [...command, '--outputFile=results.json'];
    execFile(process.execPath, args, { cwd, env, signal }, (error, _, stderr) => resolve({ error, stderr }));
  });

  expect(readdirSync(cwd), stderr).toContain('results.json');
  const { testResults } = JSON.parse(readFileSync(join(cwd, 'results.json'), 'utf8'));
  const failures = testResults.flatMap(({ name, message, assertionResults }) =>
    assertionResults.length === 0
      ? `${name}: ${message}`
      : assertionResults
          .filter(({ status }) => status !== 'passed')
          .map(({ fullName, failureMessages }) => `${fullName}: ${failureMessages[0]?.split('\n', 3).join(' ')}`),
  );
  expect(failures).toEqual([]);
  expect(testResults).toHaveLength(files.length);
  // An unhandled error fails the run and no test.
  expect(error, stderr).toBe(null);
}
