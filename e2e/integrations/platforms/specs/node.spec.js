import { basename, dirname, join } from 'node:path';
import { build as esbuild } from 'esbuild';
import { build as vite } from 'vite';
import { expect } from '../../../support/fixtures.js';
import { run } from '../../../support/run.js';
import { addCountingApi, BUSY_TRANSIT } from '../../../support/servers/counting-api.js';
import { NODE_VERSIONS, nodePath } from '../../../support/setup/node-versions.js';
import { ENTRIES, test } from '../support/packed.js';

/** For each way to load the package, a file's extension and its line that takes `names` from `entry`. */
const LOADERS = {
  import: ['mjs', (names, entry) => `import { ${names} } from '${entry}';`],
  require: ['cjs', (names, entry) => `const { ${names} } = require('${entry}');`],
};

/** Three users each make a call that waits, and that is refused once. It prints who each attempt ran as. */
const usersProgram = (load) => `${load('AsyncLocalStorage', 'node:async_hooks')}
  ${load('createThrottledFetch', 'throttled-fetch')}
  const users = new AsyncLocalStorage();
  const seen = {};
  async function fetch(request) {
    const attempts = (seen[new URL(request.url).pathname.slice(1)] ??= []).push(users.getStore());
    return new Response(null, attempts === 1 ? { status: 429, headers: { 'retry-after-ms': '1' } } : {});
  }
  const api = createThrottledFetch({ concurrency: 1, penaltyInterval: 1, fetch });
  Promise.all(['a', 'b', 'c'].map((user) => users.run(user, () => api('http://127.0.0.1/' + user))))
    .then(() => console.log(JSON.stringify(seen)));`;

const OWN_USERS = { a: ['a', 'a'], b: ['b', 'b'], c: ['c', 'c'] };

/** Each bundles `input` for a server, as `outfile`. They leave out what the package says has no side effects. */
const BUNDLERS = {
  esbuild: (input, outfile) =>
    esbuild({ entryPoints: [input], outfile, bundle: true, platform: 'node', format: 'esm' }),
  Vite: (input, outfile) =>
    vite({
      root: dirname(input),
      configFile: false,
      logLevel: 'error',
      ssr: { noExternal: true },
      build: {
        ssr: input,
        outDir: dirname(outfile),
        rolldownOptions: { output: { entryFileNames: basename(outfile) } },
      },
    }),
};

for (const version of NODE_VERSIONS) {
  test.describe(`Node ${version}`, () => {
    let node;
    test.beforeAll(() => {
      node = nodePath(version);
    });

    /** Runs a file, and returns the JSON that it prints. */
    const printedBy = async (app, file) => JSON.parse(await run(app.folder, node, file));

    test('require and import give the one same module', async ({ app }) => {
      const file = await app.write(
        'same.cjs',
        `Promise.all(${JSON.stringify(ENTRIES)}.map(async (entry) => {
          const [required, imported] = [require(entry), await import(entry)];
          return Object.keys({ ...required, ...imported }).map((name) => required[name] === imported[name]);
        })).then((results) => console.log(JSON.stringify([...new Set(results.flat())])));`,
      );
      expect(await printedBy(app, file)).toEqual([true]);
    });

    for (const [way, [extension, load]] of Object.entries(LOADERS)) {
      test(`it throttles by ${way}`, async ({ app, site }) => {
        const api = addCountingApi(site, { max: 2, per: 200 });
        const file = await app.write(
          `calls.${extension}`,
          `${load('createThrottledFetch', 'throttled-fetch')}
          const api = createThrottledFetch({ limits: [{ max: 2, per: 200 }], maxTransit: ${BUSY_TRANSIT}, retries: 0 });
          Promise.all([1, 2, 3, 4].map(async (id) => (await api('${api.url}', { method: 'POST', body: id })).status))
            .then((statuses) => console.log(JSON.stringify(statuses)));`,
        );
        expect([await printedBy(app, file), api.refused]).toEqual([[200, 200, 200, 200], 0]);
      });

      test(`each call runs in its caller's context, by ${way}`, async ({ app }) => {
        expect(await printedBy(app, await app.write(`users.${extension}`, usersProgram(load)))).toEqual(OWN_USERS);
      });

      test(`so does a call through compat alone, by ${way}`, async ({ app }) => {
        const file = await app.write(
          `compat.${extension}`,
          `${load('AsyncLocalStorage', 'node:async_hooks')}
          ${load('promiseRateLimit', 'throttled-fetch/compat')}
          const users = new AsyncLocalStorage();
          const whoAmI = promiseRateLimit(() => users.getStore(), 10);
          Promise.all(['a', 'b', 'c'].map((user) => users.run(user, whoAmI))).then((all) => console.log(JSON.stringify(all)));`,
        );
        expect(await printedBy(app, file)).toEqual(['a', 'b', 'c']);
      });
    }

    for (const [name, bundle] of Object.entries(BUNDLERS)) {
      test(`each call runs in its caller's context in a server bundled by ${name}`, async ({ app }) => {
        const outfile = join(app.folder, name, 'server.mjs');
        await bundle(await app.write('server.mjs', usersProgram(LOADERS.import[1])), outfile);
        expect(await printedBy(app, outfile)).toEqual(OWN_USERS);
      });
    }
  });
}

test('the CommonJS build is in strict mode, as the modules are', async ({ app }) => {
  const file = await app.write(
    'strict.cjs',
    `'use strict';
    const wrapped = require('throttled-fetch').createLimiter().wrap(function () { return typeof this; });
    wrapped().then(console.log);`,
  );
  expect(await run(app.folder, process.execPath, file)).toBe('undefined\n');
});
