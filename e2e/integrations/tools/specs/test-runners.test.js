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

const appTests = Object.fromEntries(
  readdirSync(join(tools, 'app-tests')).map((name) => [name, readFileSync(join(tools, 'app-tests', name), 'utf8')]),
);
appTests['setup.js'] = readRecipe('docs/testing.md', 'One instance, many tests').code;

/** Each gives the package whose node_modules the app uses, its config file, and the command. */
const jest = (home, { environment = 'jest-environment-jsdom', runnerHome = home, ...options } = {}) => ({
  home,
  config: (files, url) => ({
    'jest.config.json': JSON.stringify({
      testMatch: files.map((file) => `<rootDir>/${file}`),
      testEnvironment: locate(environment, home),
      testEnvironmentOptions: { url },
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
  config: (include, url) => ({
    'vitest.config.mjs': `export default ${JSON.stringify({
      test: {
        include,
        environment,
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
  'lite.js',
  'both-entries.js',
  'sharing.js',
];
const inJest = [...everywhere, 'arguments.js', 'whatwg-fetch.js'];
const withMsw = [...everywhere, 'msw.js', 'msw-refusal.js'];

test.for([
  ['Jest 30, jsdom 26', jest(tools), inJest],
  ['Jest 30, Node', jest(tools, { environment: 'jest-environment-node' }), ['lite.js']],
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
])("an app's tests pass in %s", { timeout: 180_000 }, async ([, { home, config, command }, files], { signal }) => {
  const echo = await startServer(({ method, path, body }) => ({ json: { method, path, body } }));
  const cwd = writeFolder({ ...appTests, ...config(files, echo.url), 'package.json': '{}' }, home);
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
});
