// Playwright drives only a WebKit of its own, which not every machine can download. This drives Debian's through
// WebDriver, behind the few methods of Playwright's that the main specs use.
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { sleep } from '../support/portable/tools.js';
import { freePort, startProgram } from '../support/servers/program.js';
import { requiredProgram } from '../support/setup/programs.js';

async function startDisplay() {
  const child = spawn(requiredProgram('xvfb'), ['-displayfd', '1', '-nolisten', 'tcp']);
  const exit = once(child, 'exit');
  const [number] = await Promise.race([
    once(child.stdout, 'data'),
    exit.then(() => Promise.reject(new Error('Xvfb ended'))),
  ]);
  return { name: `:${String(number).trim()}`, stop: () => child.kill() && exit };
}

/** Runs in the page. A session runs one command at a time, so a script is only begun, and its outcome fetched later. */
function begin(id, source) {
  if (!window.driver) {
    window.driver = { outcomes: {}, errors: [] };
    addEventListener('error', ({ message }) => driver.errors.push(message));
    addEventListener('unhandledrejection', ({ reason }) => driver.errors.push(String(reason)));
  }
  // biome-ignore lint/security/noGlobalEval: running the test's code in the page is this function's job
  new Promise((resolve) => resolve(window.eval(source)))
    .then((value) => JSON.stringify({ value }))
    .catch((error) => JSON.stringify({ error: `${error}\n${error?.stack}` }))
    .then((outcome) => Object.assign(driver.outcomes, { [id]: outcome }));
}

/** `send` runs a WebDriver command in this page's window. */
function createPage(send) {
  const execute = (script, ...args) => send('POST', '/execute/sync', { script, args });
  /** WebKit's driver may answer before the page's modules have run. */
  async function untilLoaded() {
    while ((await execute('return document.readyState')) !== 'complete') await sleep(20);
  }
  let scripts = 0;
  let isOpen = true;
  const page = Object.assign(new EventEmitter(), {
    goto: (url) => send('POST', '/url', { url }).then(untilLoaded),
    reload: () => send('POST', '/refresh', {}).then(untilLoaded),
    addScriptTag: ({ url }) =>
      page.evaluate(
        (src) =>
          new Promise((onload, onerror) => {
            document.head.append(
              Object.assign(document.createElement('script'), { src, onload: () => onload(), onerror }),
            );
          }),
        url,
      ),
    async close() {
      if (isOpen) await send('DELETE', '/window');
      isOpen = false;
    },
    async evaluate(code, argument) {
      const id = scripts++;
      await execute(
        `(${begin})(...arguments)`,
        id,
        typeof code === 'string' ? code : `(${code})(${JSON.stringify(argument)})`,
      );
      for (; ; await sleep(20)) {
        const [outcome, errors] = await execute('return [driver.outcomes[arguments[0]], driver.errors.splice(0)]', id);
        for (const message of errors) page.emit('pageerror', new Error(message));
        if (!outcome) continue;
        const { value, error } = JSON.parse(outcome);
        if (error) throw new Error(error);
        return value;
      }
    },
  });
  return page;
}

async function launch(use) {
  const display = await startDisplay();
  const port = await freePort();
  const env = { ...process.env, DISPLAY: display.name, NO_AT_BRIDGE: '1', LIBGL_ALWAYS_SOFTWARE: '1' };
  const stopDriver = await startProgram(requiredProgram('webkit'), [`--port=${port}`], port, { env, stdio: 'ignore' });

  async function command(method, path, body) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body: JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`WebDriver: ${method} ${path}: ${value.error}: ${value.message}`);
    return value;
  }

  try {
    const session = `/session/${(await command('POST', '/session', { capabilities: {} })).sessionId}`;
    // The first window stays open, since a session ends with its last.
    const first = await command('GET', `${session}/window`);
    let turn = Promise.resolve();
    const sendTo = (handle) => (method, path, body) => {
      const result = turn
        .then(() => command('POST', `${session}/window`, { handle }))
        .then(() => command(method, session + path, body));
      turn = result.catch(() => {});
      return result;
    };
    const newWindow = () => sendTo(first)('POST', '/window/new', { type: 'window' });
    await use({ newPage: async () => createPage(sendTo((await newWindow()).handle)) });
    await command('DELETE', session);
  } finally {
    await stopDriver();
    await display.stop();
  }
}

/** Takes the place of Playwright's fixtures. Tests share a profile, but each has an origin of its own. */
export const webkitFixtures = {
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
  browser: [({}, use) => launch(use), { scope: 'worker', timeout: 60_000 }],
  async context({ browser }, use) {
    const pages = [];
    await use({ newPage: async () => pages[pages.push(await browser.newPage()) - 1] });
    for (const page of pages) await page.close();
  },
  page: async ({ context }, use) => use(await context.newPage()),
};
