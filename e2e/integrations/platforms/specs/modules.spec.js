import { build } from 'esbuild';
import { expect } from '../../../support/fixtures.js';
import { run } from '../../../support/run.js';
import { ENTRIES, installed, test } from '../support/packed.js';

test('@arethetypeswrong/cli finds no problem under any resolution', async ({ app }) => {
  expect(await run(app.folder, installed('.bin/attw'), app.tarball)).toContain('No problems found');
});

const typeCheck = (app, ...args) =>
  run(app.folder, installed('.bin/tsc'), '--noEmit', '--strict', '--target', 'es2022', ...args);

for (const [module, resolution] of [
  ['commonjs', 'node10'],
  ['node16', 'node16'],
]) {
  test(`TypeScript 5 checks a CommonJS project under ${resolution} resolution`, async ({ app }) => {
    const file = await app.write(
      'types.ts',
      `${ENTRIES.map((entry, index) => `export * as entry${index} from '${entry}';`).join('\n')}
      import { createLimiter, createThrottledFetch } from 'throttled-fetch';
      import { tabStore } from 'throttled-fetch/tabs';
      export const plain: typeof fetch = createThrottledFetch({ store: tabStore() });
      // @ts-expect-error
      createLimiter({ intervall: 1 });`,
    );
    expect(await typeCheck(app, '--module', module, '--moduleResolution', resolution, file)).toBe('');
  });
}

test('a store typed in a CommonJS file fits an instance typed in a module', async ({ app }) => {
  await app.write('store.cts', "import { tabStore } from 'throttled-fetch/tabs'; export const store = tabStore();");
  const file = await app.write(
    'limiter.mts',
    "import { createLimiter } from 'throttled-fetch'; import { store } from './store.cjs'; createLimiter({ store });",
  );
  expect(await typeCheck(app, '--module', 'node16', file)).toBe('');
});

/** The package's files that esbuild takes for an app that both imports and requires every entry. */
async function bundledFiles(app, options) {
  const contents = ENTRIES.map(
    (entry, index) => `export * as entry${index} from '${entry}'; console.log(require('${entry}'));`,
  ).join('\n');
  const stdin = { contents, resolveDir: app.folder };
  const { metafile } = await build({ stdin, bundle: true, write: false, metafile: true, format: 'esm', ...options });
  return Object.entries(metafile.inputs).filter(([path]) => path.includes('throttled-fetch/dist'));
}

for (const platform of ['browser', 'node']) {
  test(`a bundle for ${platform} takes the ES modules alone, even for require`, async ({ app }) => {
    const formats = (await bundledFiles(app, { platform })).map(([, { format }]) => format);
    expect(new Set(formats)).toEqual(new Set(['esm']));
  });
}

test("under the conditions of Jest's jsdom every entry is CommonJS, and needs nothing from Node", async ({ app }) => {
  const stdin = { contents: ENTRIES.map((entry) => `require('${entry}');`).join('\n'), resolveDir: app.folder };
  // With a list of conditions, esbuild leaves out "module". For a browser, it fails on an import from Node.
  const { metafile } = await build({ stdin, bundle: true, write: false, metafile: true, conditions: ['browser'] });
  expect(new Set(Object.values(metafile.inputs).map(({ format }) => format ?? 'cjs'))).toEqual(new Set(['cjs']));
});
