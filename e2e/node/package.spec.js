import { existsSync } from 'node:fs';
import { cp, mkdir, mkdtemp, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, dirname, join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from '@playwright/test';
import express from 'express';
import { build } from 'vite';
import entryList from '../../vite.entries.json' with { type: 'json' };
import { root } from '../support/build.js';
import { expect, test } from '../support/fixtures.js';
import { run, typeCheck } from '../support/run.js';
import { addCountingApi, BUSY_TRANSIT } from '../support/servers/counting-api.js';
import { launchOptions } from '../support/setup/programs.js';

/** A released name stays for good. */
const EXPORTS = {
  'throttled-fetch': [
    'ThrottleError',
    'cancelOnNavigation',
    'createLimiter',
    'createThrottledFetch',
    'install',
    'throttledFetch',
  ],
  'throttled-fetch/lite': ['ThrottleError', 'cancelOnNavigation', 'createThrottledFetch', 'throttledFetch'],
  'throttled-fetch/devtools': ['mountDevtools'],
  'throttled-fetch/tabs': ['tabStore'],
  'throttled-fetch/redis': ['redisStore'],
  'throttled-fetch/mongodb': ['mongoStore'],
  'throttled-fetch/compat': ['Throttler', 'limiter', 'promiseRateLimit'],
};

test.describe.configure({ timeout: 600_000 });

let folder;
let app;

async function installApp(name, source) {
  const path = join(folder, name);
  await mkdir(path);
  await writeFile(join(path, 'package.json'), '{ "type": "module" }');
  await run(path, 'npm', 'install', source);
  return path;
}

test.beforeAll(async () => {
  test.setTimeout(600_000);
  folder = await mkdtemp(join(tmpdir(), 'throttled-fetch-package-'));
  await run(root, 'npm', 'pack', '--pack-destination', folder);
  app = await installApp('app', join(folder, (await readdir(folder))[0]));
});

test.afterAll(() => rm(folder, { recursive: true, force: true }));

/** Makes four calls at two a minute from a script in `cwd`, and cancels what waits. Returns their ends, and the 429s. */
async function callFrom(cwd, site, file, load) {
  const api = addCountingApi(site, { max: 2, per: 60_000 });
  await writeFile(
    join(cwd, file),
    `${load}
    const api = createThrottledFetch({ limits: [{ max: 2, per: 60_000 }], retries: 0 });
    const calls = [1, 2, 3, 4].map(() => api('${api.url}').then(({ status }) => status, ({ name }) => name));
    Promise.all(calls.slice(0, 2)).then(() => api.cancel());
    Promise.all(calls).then((ends) => console.log(ends.join()));`,
  );
  return [(await run(cwd, process.execPath, file)).trim(), api.refused];
}

const IMPORT = "import { createThrottledFetch } from 'throttled-fetch';";
const TWO_SENT = ['200,200,AbortError,AbortError', 0];

test('it installs alone, and every entry loads in Node with the promised names', async () => {
  expect((await readdir(join(app, 'node_modules'))).filter((name) => name[0] !== '.')).toEqual(['throttled-fetch']);
  const script = `const names = {};
    for (const entry of ${JSON.stringify(Object.keys(entryList))}) names[entry] = Object.keys(await import(entry));
    console.log(JSON.stringify(names));`;
  expect(JSON.parse(await run(app, process.execPath, '--input-type=module', '-e', script))).toEqual(EXPORTS);
});

async function installedFiles() {
  const found = await readdir(join(app, 'node_modules/throttled-fetch'), { recursive: true, withFileTypes: true });
  return found.filter((each) => each.isFile()).map((each) => join(each.parentPath ?? each.path, each.name));
}

test('it installs less than 2.5 MB', async () => {
  let bytes = 0;
  for (const file of await installedFiles()) bytes += (await stat(file)).size;
  expect(bytes).toBeGreaterThan(0);
  expect(bytes).toBeLessThan(2_500_000);
});

test('every source map that a file names is in the package, with its sources', async () => {
  const maps = [];
  for (const file of (await installedFiles()).filter((path) => path.endsWith('js'))) {
    const [, name] = (await readFile(file, 'utf8')).match(/^\/\/# sourceMappingURL=(.*)/m) ?? [];
    if (name) maps.push(JSON.parse(await readFile(join(dirname(file), name), 'utf8')));
  }
  expect(maps.length).toBeGreaterThan(0);
  for (const { sources, sourcesContent } of maps) expect(sourcesContent).toHaveLength(sources.length);
});

test('every relative link and picture in its README and docs leads to a file in the package', async () => {
  const installed = join(app, 'node_modules/throttled-fetch');
  const pages = (await readdir(installed, { recursive: true })).filter((path) => path.endsWith('.md'));
  const links = [];
  for (const page of pages) {
    const prose = (await readFile(join(installed, page), 'utf8')).replace(/^```[\s\S]*?^```|`[^`\n]*`/gm, '');
    // Inline links, definitions of reference links, and HTML.
    for (const [, target] of prose.matchAll(/(?:\]\(|^\[[^\]^]+\]: +|\b(?:href|src)=")([^\s)"#]+)/gm)) {
      if (!URL.canParse(target)) links.push({ page, target, path: join(installed, dirname(page), target) });
    }
  }
  expect(links.map(({ target }) => target)).toContain('docs/screenshot.png');
  const broken = links.filter(({ path }) => !path.startsWith(installed + sep) || !existsSync(path));
  expect(broken.map(({ page, target }) => `${page}: ${target}`)).toEqual([]);
});

for (const entry of ['throttled-fetch', 'throttled-fetch/lite']) {
  test(`${entry} throttles in Node by import`, async ({ site }) => {
    const load = `import { createThrottledFetch } from '${entry}';`;
    expect(await callFrom(app, site, 'main.mjs', load)).toEqual(TWO_SENT);
  });

  test(`${entry} throttles in Node by require`, async ({ site }) => {
    const load = `const { createThrottledFetch } = require('${entry}');`;
    expect(await callFrom(app, site, 'main.cjs', load)).toEqual(TWO_SENT);
  });
}

test('both entries, by import and by require, share ThrottleError and cancelOnNavigation', async () => {
  const script = `const names = ['throttled-fetch', 'throttled-fetch/lite'];
    Promise.all(names.map((name) => import(name))).then((imported) => {
      const all = [...imported, ...names.map((name) => require(name))];
      const kinds = (name) => new Set(all.map((entry) => entry[name])).size;
      for (const one of all) for (const other of all) one.cancelOnNavigation(other.createThrottledFetch()).stop();
      console.log(['ThrottleError', 'cancelOnNavigation', 'createThrottledFetch'].map(kinds).join());
    });`;
  expect(await run(app, process.execPath, '-e', script)).toBe('1,1,2\n');
});

test("lite has a stand-in for Request in Node and a server's bundle, and none in a browser's", async () => {
  const program = `import { createThrottledFetch } from 'throttled-fetch/lite';
    delete globalThis.Request;
    createThrottledFetch({ fetch: async () => ({ status: 200 }) })('http://127.0.0.1/')
      .then(({ status }) => console.log(String(status)), ({ name }) => console.log(name));`;
  const input = join(app, 'bare.js');
  await writeFile(input, program);
  const printed = { node: await run(app, process.execPath, input) };
  for (const [outDir, ssr] of [
    ['server', true],
    ['browser', false],
  ]) {
    const rolldownOptions = { input, output: { entryFileNames: 'bare.js' } };
    await build({
      root: app,
      configFile: false,
      logLevel: 'error',
      ssr: { noExternal: true },
      build: { ssr, outDir, rolldownOptions },
    });
    printed[outDir] = await run(app, process.execPath, `${outDir}/bare.js`);
  }
  expect(printed).toEqual({ node: '200\n', server: '200\n', browser: 'ReferenceError\n' });
});

test('a program for lite type-checks on both entries, and an option of the full entry only there', async () => {
  const program = `import { cancelOnNavigation, createThrottledFetch, ThrottleError, throttledFetch } from 'ENTRY';
    import type { CallInfo, Limit, NavigationControls, NavigationOptions, Snapshot, ThrottledFetch, ThrottledFetchOptions,
      ThrottledRequestInit, ThrottleErrorCode, ThrottleEvent, ThrottleOptions, WaitInfo, WaitReason } from 'ENTRY';
    import { cancelOnNavigation as fromFull } from 'throttled-fetch';
    import { mountDevtools } from 'throttled-fetch/devtools';
    import { cancelOnNavigation as fromLite } from 'throttled-fetch/lite';
    const limits: Limit[] = [{ max: 1, per: 1 }];
    const options: ThrottledFetchOptions = { interval: 1, penaltyInterval: 1, limits, concurrency: 1, retries: 1, maxHold: 1, fetch, name: 'a' };
    const api: ThrottledFetch = createThrottledFetch(options);
    const throttle: ThrottleOptions = { priority: 1, tag: 'a', retries: 1, keep: true };
    const init: ThrottledRequestInit = { method: 'PUT', throttle };
    api('/', init).catch((error): ThrottleErrorCode | false => error instanceof ThrottleError && error.code);
    export const plain: typeof fetch = throttledFetch;
    for (const control of [api.penalty, api.skip, api.cancel, api.pause, api.resume]) control();
    api.subscribe((event: ThrottleEvent): CallInfo | false => event.type === 'start' && event.call);
    const snapshot: Snapshot = api.snapshot();
    const wait: WaitInfo | null = snapshot.lanes[0].wait;
    export const reason: WaitReason | undefined = wait?.reason;
    const watching: NavigationOptions = { inFlight: true };
    export const all: NavigationControls[] = [cancelOnNavigation(api, watching), fromFull(api), fromLite(api)];
    mountDevtools(api);`;
  const fullOnly = 'createThrottledFetch({ maxQueue: 1 });';
  await writeFile(
    join(app, 'lite.ts'),
    `${program.replaceAll('ENTRY', 'throttled-fetch/lite')}\n// @ts-expect-error\n${fullOnly}`,
  );
  await writeFile(join(app, 'full.ts'), program.replaceAll('ENTRY', 'throttled-fetch') + fullOnly);
  expect(await typeCheck(app, '--strict', '--target', 'es2022', '--module', 'node16', 'lite.ts', 'full.ts')).toBe('');
});

test('lite throttles as one file, in a page with no bundler', async ({ site }) => {
  const api = addCountingApi(site, { max: 2, per: 60_000 });
  site.app.use('/app', express.static(join(app, 'node_modules/throttled-fetch/dist/browser')));
  const browser = await chromium.launch(launchOptions('chromium'));
  try {
    const page = await browser.newPage();
    const scripts = [];
    page.on('request', (request) => request.resourceType() === 'script' && scripts.push(basename(request.url())));
    await page.goto(site.url);
    const { names, waiting } = await page.evaluate(async () => {
      const lite = await import('/app/throttled-fetch-lite.js');
      const api = lite.createThrottledFetch({ limits: [{ max: 2, per: 60_000 }], retries: 0 });
      const [first, second] = [1, 2, 3, 4].map((id) => api(`/api/${id}`));
      await Promise.all([first, second]);
      return { names: Object.keys(lite), waiting: api.status().waiting };
    });
    expect(names).toEqual(EXPORTS['throttled-fetch/lite']);
    expect([scripts, waiting, api.accepted.length, api.refused]).toEqual([['throttled-fetch-lite.js'], 2, 2, 0]);
  } finally {
    await browser.close();
  }
});

for (const [module, resolution] of [
  ['preserve', 'bundler'],
  ['node16', 'node16'],
]) {
  test(`its types check under ${resolution} resolution`, async () => {
    const imports = Object.entries(EXPORTS)
      .filter(([entry]) => !entry.endsWith('lite'))
      .map(([entry, names]) => `import { ${names} } from '${entry}';`);
    await writeFile(
      join(app, 'types.ts'),
      `${imports.join('\n')}
      export const plain: typeof fetch = createThrottledFetch({ store: tabStore() });
      export const length: Promise<number> = createLimiter().wrap((text: string) => text.length)('a');
      mountDevtools([throttledFetch, createLimiter()]);
      // @ts-expect-error
      createLimiter({ intervall: 1 });
      // @ts-expect-error
      throttledFetch('/', { throttle: { priority: 'high' } });`,
    );
    const options = ['--strict', '--target', 'es2022', '--module', module, '--moduleResolution', resolution];
    expect(await typeCheck(app, ...options, 'types.ts')).toBe('');
  });
}

test("its types check in a Node project, without the DOM's", async () => {
  const entries = Object.keys(EXPORTS).filter((entry) => !entry.endsWith('devtools'));
  await writeFile(
    join(app, 'server.ts'),
    entries.map((entry, index) => `export * as entry${index} from '${entry}';`).join('\n'),
  );
  const types = ['--lib', 'es2023', '--types', 'node', '--typeRoots', join(root, 'node_modules/@types')];
  expect(await typeCheck(app, '--strict', '--module', 'node16', ...types, 'server.ts')).toBe('');
});

test('a page built by Vite throttles, and shows its calls in the panel', async ({ site }) => {
  const api = addCountingApi(site, { max: 2, per: 200 });
  await writeFile(
    join(app, 'index.html'),
    `<!doctype html><script type="module">
      ${IMPORT}
      import { mountDevtools } from 'throttled-fetch/devtools';
      const api = createThrottledFetch({ limits: [{ max: 2, per: 200 }], maxTransit: ${BUSY_TRANSIT}, retries: 0 });
      mountDevtools(api, { open: true });
      for (const id of [1, 2, 3, 4]) api('/api/album-' + id);
    </script>`,
  );
  await build({ root: app, base: './', configFile: false, logLevel: 'error' });
  site.app.use('/app', express.static(join(app, 'dist')));
  const browser = await chromium.launch(launchOptions('chromium'));
  try {
    const page = await browser.newPage();
    await page.goto(`${site.url}/app/`);
    await expect(page.getByText('/api/album-4')).toBeVisible();
    await expect.poll(() => [api.accepted.length, api.refused]).toEqual([4, 0]);
  } finally {
    await browser.close();
  }
});

test("the docs' page with no bundler loads one file, and one more for the panel", async ({ site }) => {
  const [, html] = (await readFile(join(root, 'docs/recipes.md'), 'utf8')).match(/^```html\n([\s\S]*?)^```/m);
  const api = addCountingApi(site, { max: 2, per: 60_000 });
  site.app.get('/app/', (_request, response) =>
    response.send(`<!doctype html>${html.replace('max: 50', 'max: 2').replace('per: 5000', 'per: 60_000')}`),
  );
  site.app.use('/app', express.static(join(app, 'node_modules/throttled-fetch/dist/browser')));
  const browser = await chromium.launch(launchOptions('chromium'));
  try {
    const context = await browser.newContext();
    async function open(query) {
      const page = await context.newPage();
      const scripts = [];
      page.on('request', (request) => request.resourceType() === 'script' && scripts.push(basename(request.url())));
      await page.goto(`${site.url}/app/${query}`);
      return { page, scripts };
    }
    const [plain] = [await open(''), await open('')];
    await expect.poll(() => api.accepted.length).toBe(2);
    expect(plain.scripts).toEqual(['throttled-fetch.js']);
    const names = await plain.page.evaluate(async () => Object.keys(await import('./throttled-fetch.js')));
    expect(names).toEqual([...EXPORTS['throttled-fetch'], 'tabStore'].sort());

    // The first two tabs have spent the budget, so the third's call waits.
    const debug = await open('?debug');
    await debug.page.getByRole('button', { name: /1 waiting/ }).click();
    await expect(debug.page.getByText('/api/album/1').first()).toBeVisible();
    expect(debug.scripts).toEqual(['throttled-fetch.js', 'throttled-fetch-devtools.js']);
    expect([api.accepted.length, api.refused]).toEqual([2, 0]);
  } finally {
    await browser.close();
  }
});

test("the files for such a page are minified, and the panel's holds no second core", async () => {
  const read = (name) => readFile(join(app, 'node_modules/throttled-fetch/dist/browser', name), 'utf8');
  const hasCore = [];
  for (const name of ['throttled-fetch.js', 'throttled-fetch-lite.js', 'throttled-fetch-devtools.js']) {
    const code = await read(name);
    expect(code.length / code.split('\n').length).toBeGreaterThan(1000);
    // Only the core has this error's message.
    hasCore.push(code.includes('calls are waiting already'));
  }
  expect(hasCore).toEqual([true, true, false]);
});

for (const file of ['index.js', 'lite/index.js']) {
  test(`a stack trace from dist/${file} leads to the line in the source`, async () => {
    const script = `const { createThrottledFetch } = await import('./node_modules/throttled-fetch/dist/${file}');
      try { createThrottledFetch({ interval: -1 }); } catch ({ stack }) { console.log(stack); }`;
    const stack = await run(app, process.execPath, '--enable-source-maps', '--input-type=module', '-e', script);
    const [, source, line] = stack.match(/throttled-fetch\/(lib\/.*\.ts):(\d+)/) ?? [];
    expect(source, stack).toBeDefined();
    expect((await readFile(join(root, source), 'utf8')).split('\n')[line - 1]).toMatch(/new \w*Error|throw /);
  });
}

test('it installs from a git URL, which holds no build', async ({ site }) => {
  const repository = join(folder, 'repository');
  const untracked = ['.git', 'node_modules', 'dist', 'test-results'];
  await cp(root, repository, { recursive: true, filter: (path) => !untracked.includes(basename(path)) });
  const git = (...args) => run(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '-m', 'Copy');
  const path = await installApp('from-git', `git+${pathToFileURL(repository)}`);
  expect(await callFrom(path, site, 'main.mjs', IMPORT)).toEqual(TWO_SENT);
});
